# Sourced by the other scripts: makes the checkout's own Python environment when it is missing
# or older than pyproject.toml.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=$root/.venv

# install_packages NAME...: installs the Debian packages that are missing. Fails where it cannot.
install_packages() {
    local name missing=() as_root=()
    command -v apt-get >/dev/null || return 1
    for name in "$@"; do
        dpkg-query -W -f '${Status}' "$name" 2>/dev/null | grep -q 'ok installed' || missing+=("$name")
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    [ "$(id -u)" = 0 ] || as_root=(sudo)
    echo "Installing ${missing[*]}" >&2
    "${as_root[@]}" apt-get update -qq >&2 &&
        "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
            apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

find_python() {
    local name
    for name in python3 python3.14 python3.13 python3.12 python3.11; do
        if "$name" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$name"
            return
        fi
    done
    echo "foxstation needs Python 3.11 or later. Install it, then run this again." >&2
    return 1
}

explain_pip_failure() {
    echo "The libraries could not be installed, as it says above." >&2
    [ "$(getconf LONG_BIT)" = 64 ] || echo "A 32-bit system may have to compile some. For that: \
sudo apt install gcc libc6-dev libffi-dev python3-dev python3-numpy" >&2
    return 1
}

# prepare_environment [EXTRA]
prepare_environment() {
    local extra=${1:-} python options=()
    local stamp=$venv/.installed${extra:+-$extra}
    local wanted="$root $(cksum <"$root/pyproject.toml")"
    [ "$(cat "$stamp" 2>/dev/null)" != "$wanted" ] || return 0
    echo "Setting up $venv (once)" >&2
    if ! "$venv/bin/python" -m pip --version >/dev/null 2>&1; then
        python=$(find_python)
        "$python" -c 'import ensurepip' 2>/dev/null || install_packages python3-venv
        # Raspberry Pi OS ships lgpio, which has no wheel for every Pi and Python.
        if "$python" -c 'import importlib.util as u; raise SystemExit(not u.find_spec("lgpio"))'; then
            options=(--system-site-packages)
        fi
        "$python" -m venv --clear "${options[@]}" "$venv"
    fi
    "$venv/bin/python" -m pip install --quiet --disable-pip-version-check --prefer-binary \
        --editable "$root${extra:+[$extra]}" >&2 || explain_pip_failure
    echo "$wanted" | tee "$stamp" >"$venv/.installed"
}

# run_tests PYTHON [ARGUMENT...]: replaces this script with pytest.
run_tests() {
    local python=$1
    shift
    # The tests start Python hundreds of times. Without bytecode, each start compiles the package.
    unset PYTHONDONTWRITEBYTECODE
    # The workers already use every core, so numpy's own threads would only compete with them.
    export OPENBLAS_NUM_THREADS=1
    cd "$root" || return
    if [ $# = 0 ]; then
        # In a new checkout, compile the tests once, and not in every worker at the same time.
        [ -d tests/__pycache__ ] || "$python" -m pytest --collect-only >/dev/null || true
        # Many tests wait for Morse at its real speed, so use more workers than there are cores.
        set -- --numprocesses 8 --dist worksteal
    fi
    exec "$python" -m pytest "$@"
}
