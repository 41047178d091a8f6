# Sourced by scripts/emulated-pi: fetches a kernel for a Pi 3B, and builds a small Debian system
# for it by unpacking packages.
# Nothing of it runs on this machine, and nothing is written outside $cache.

# The operating system, and what scripts/install would fetch with apt: the Pi has no network.
system_packages() {
    echo '?essential' base-passwd mawk passwd systemd udev kmod
    echo chrony gpsd
    sed 's/#.*//' "$root/scripts/install-packages.txt"
}

configure_apt() {
    local keys=/usr/share/keyrings/debian-archive-keyring.gpg
    mkdir -p "$cache"/apt/{lists/partial,archives/partial,empty}
    : >"$cache/apt/status"
    cat >"$cache/apt/sources.list" <<END
deb [signed-by=$keys] http://deb.debian.org/debian bookworm main
deb [signed-by=$keys] http://deb.debian.org/debian-security bookworm-security main
END
    apt_options=(
        -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o APT::Install-Recommends=no
        -o APT::Sandbox::User="$(id -un)" -o Acquire::Languages=none
        -o Dir::State="$cache/apt" -o Dir::State::status="$cache/apt/status"
        -o Dir::Cache="$cache/apt" -o Dir::Etc::SourceList="$cache/apt/sources.list"
        -o Dir::Etc::SourceParts="$cache/apt/empty"
    )
    apt-get "${apt_options[@]}" update
}

unpack_system() {
    local system=$cache/system name package packages
    mapfile -t packages < <(system_packages | xargs -n 1)
    apt-get "${apt_options[@]}" install --yes --download-only "${packages[@]}"
    for name in bin sbin lib; do
        mkdir -p "$system/usr/$name"
        ln -s "usr/$name" "$system/$name"
    done
    mkdir -p "$system/var/lib/dpkg"
    for package in "$cache"/apt/archives/*.deb; do
        dpkg-deb --fsys-tarfile "$package" | tar -x -C "$system" --keep-directory-symlink \
            --exclude='./usr/share/'{doc,info,locale,man}
        dpkg-deb --field "$package" | sed -e '1a Status: install ok installed' -e '$G' \
            >>"$system/var/lib/dpkg/status"
    done

    # The little that is needed of the packages' own set-up scripts.
    cp "$system/usr/share/base-passwd/passwd.master" "$system/etc/passwd"
    cp "$system/usr/share/base-passwd/group.master" "$system/etc/group"
    ln -s mawk "$system/usr/bin/awk"
    printf '/usr/lib/aarch64-linux-gnu/%s\n' openblas-pthread >"$system/etc/ld.so.conf.d/numpy.conf"
    : >"$system/etc/machine-id"
    echo '127.0.0.1 localhost' >"$system/etc/hosts"
    ln -s usr/lib/systemd/systemd "$system/init"
    # This is of use only where our Python is the Pi's version. Elsewhere the Pi does it, slowly.
    "$venv/bin/python" -m compileall -qq -x '/tests/' -s "$system" -p / "$system"/usr/lib/python3*
}

unpack_kernel() {
    local package
    rm -rf "$cache"/{apt,kernel}
    configure_apt
    package=$(apt-cache "${apt_options[@]}" -q=0 depends linux-image-6.12-arm64 |
        awk '/Depends:/ { print $2; exit }')
    mkdir "$cache/kernel"
    (
        cd "$cache/kernel" || exit
        apt-get "${apt_options[@]}" download "$package"
        dpkg-deb --extract ./*.deb .
        mv boot/vmlinuz-* vmlinuz
        mv usr/lib/linux-image-*/broadcom/bcm2837-rpi-3-b.dtb board.dtb
        rm -r ./*.deb boot usr
        # A real Pi's firmware adds the board's revision, which gpiozero needs.
        fdtput --create board.dtb /system
        fdtput --type x board.dtb /system linux,revision a02082
        # Frees the UART for the console.
        fdtput --remove board.dtb /soc/serial@7e201000/bluetooth
    )
}

download_wheels() {
    local requirements
    rm -rf "$cache/wheels"
    mapfile -t requirements < <("$venv/bin/python" -c '
import sys, tomllib
project = tomllib.load(sys.stdin.buffer)
print(*project["build-system"]["requires"], *project["project"]["dependencies"], sep="\n")
' <"$root/pyproject.toml" | grep -v '^numpy')
    # pip picks dependencies for our Python, and only older ones need typing-extensions.
    "$venv/bin/python" -m pip download --quiet --quiet --dest "$cache/wheels" \
        --only-binary=:all: --python-version 3.11 \
        --platform={manylinux_2_34,manylinux_2_28,manylinux2014}_aarch64 \
        "${requirements[@]}" lgpio typing-extensions
}

# archive FOLDER: writes it in the form that Linux unpacks at boot.
archive() {
    (cd "$1" && find . | cpio --quiet --create --format=newc --owner=0:0 | gzip --fast)
}

build_system() {
    echo "Building the Pi's system in $cache (once)" >&2
    rm -rf "$cache"/{apt,system}
    configure_apt
    unpack_system
    archive "$cache/system" >"$cache/system.cpio.gz"
    rm -rf "$cache"/{apt,system}
}

# when_changed STEP FILE...: runs the step, unless it last ran with these files as they are now.
when_changed() {
    local stamp=$cache/$1.done wanted
    wanted=$({ declare -f "$1" system_packages unpack_system && cat "${@:2}"; } | cksum)
    [ "$(cat "$stamp" 2>/dev/null)" != "$wanted" ] || return 0
    rm -f "$stamp"
    "$1"
    echo "$wanted" >"$stamp"
}

prepare_kernel_and_wheels() {
    when_changed unpack_kernel /dev/null
    when_changed download_wheels "$root/pyproject.toml"
}

# The system, then the checkout as it is now, with the checks as a service.
assemble_image() {
    local extra=$cache/extra
    when_changed build_system "$root/scripts/install-packages.txt"
    rm -rf "$extra"
    mkdir -p "$extra"/{srv/foxstation,etc/systemd/system}
    tar -c -C "$root" --exclude=__pycache__ \
        foxstation hardware scripts docs config.toml pyproject.toml README.md |
        tar -x -C "$extra/srv/foxstation"
    cp -r "$cache/wheels" "$extra/srv"
    cp "$root/scripts/emulated_pi/checks.service" "$extra/etc/systemd/system"
    archive "$extra" | cat "$cache/system.cpio.gz" - >"$cache/image.cpio.gz"
}
