"""The Pi's Wi-Fi: profiles for NetworkManager, and whether the radio may be used.

The hotspot is the network that the Pi makes itself, when no known network is near.
"""

import contextlib
import hashlib
import secrets
import uuid
from pathlib import Path

from foxstation.errors import InputError
from foxstation.host.atomic_file import write_atomically

HOTSPOT_PROFILE = Path("/etc/NetworkManager/system-connections/foxstation.nmconnection")
HOTSPOT_ADDRESS = "10.42.0.1"
RADIO_SWITCHES = Path("/sys/class/rfkill")

# The limits of a WPA2 network.
_MOST_NAME_BYTES = 32
_PASSWORD_BYTES = range(8, 64)
_KEY_DIGITS = 64
# None of these is easily mistaken for another.
_CLEAR_LETTERS = "abcdefghjkmnpqrstuvwxyz23456789"

# The Pi's radio needs WPA2 alone, without protected management frames (pmf).
_HOTSPOT = """\
[connection]
id=foxstation
uuid={uuid}
type=wifi
autoconnect-priority=-999

[wifi]
mode=ap
band=bg
ssid={name}

[wifi-security]
key-mgmt=wpa-psk
proto=rsn;
pairwise=ccmp;
group=ccmp;
pmf=1
psk={password}

[ipv4]
method=shared
address1={address}/24

[ipv6]
method=disabled
"""
_NETWORK = """\
[connection]
id={identifier}
uuid={uuid}
type=wifi

[wifi]
ssid={name_bytes}
"""
_NETWORK_SECURITY = """
[wifi-security]
key-mgmt=wpa-psk
psk={password}
"""


def save_hotspot(profile: Path, password: str | None = None) -> str:
    """Makes the hotspot's profile, or changes its password. Returns the hotspot's name.

    Without a password, a random one is made, which `read_hotspot` can show. A given password is
    also the page's, so only the key that Wi-Fi derives from it is stored.
    """
    name = read_hotspot(profile)[0] if profile.exists() else f"foxstation-{_random_word()}"
    if password is None:
        stored = "-".join(_random_word() for _ in range(3))
    else:
        _check_password(password)
        stored = hashlib.pbkdf2_hmac("sha1", password.encode(), name.encode(), 4096, 32).hex()
    text = _HOTSPOT.format(uuid=_uuid(name), name=name, password=stored, address=HOTSPOT_ADDRESS)
    _save_profile(profile, text)
    return name


def read_hotspot(profile: Path) -> tuple[str, str | None]:
    """The hotspot's name, and its password if that is stored."""
    import configparser

    keys = configparser.ConfigParser(interpolation=None)
    keys.read(profile)
    password = keys["wifi-security"]["psk"]
    return keys["wifi"]["ssid"], None if len(password) == _KEY_DIGITS else password


def save_network(folder: Path, name: str, password: str | None) -> None:
    """Makes the profile with which the Pi joins a network. An open one has no password."""
    if len(name.encode()) > _MOST_NAME_BYTES:
        raise InputError(f"A Wi-Fi name has at most {_MOST_NAME_BYTES} characters")
    identifier = f"foxstation-joins-{hashlib.sha256(name.encode()).hexdigest()[:8]}"
    # NetworkManager accepts a name as a list of bytes, and then no character in it is special.
    name_bytes = "".join(f"{byte};" for byte in name.encode())
    text = _NETWORK.format(identifier=identifier, uuid=_uuid(identifier), name_bytes=name_bytes)
    if password is not None:
        if not _is_derived_key(password):
            _check_password(password)
        escaped = password.replace("\\", "\\\\").replace(" ", "\\s")
        text += _NETWORK_SECURITY.format(password=escaped)
    _save_profile(folder / f"{identifier}.nmconnection", text)


def radio_is_blocked(switches: Path = RADIO_SWITCHES) -> bool:
    """Whether Wi-Fi is switched off, as it is on Raspberry Pi OS until a country is set."""
    blocked = []
    for switch in switches.glob("rfkill*"):
        with contextlib.suppress(OSError):
            if (switch / "type").read_text().strip() == "wlan":
                blocked.append((switch / "soft").read_text().strip() == "1")
    return bool(blocked) and all(blocked)


def hotspot_problem(profile: Path = HOTSPOT_PROFILE, switches: Path = RADIO_SWITCHES) -> str | None:
    """Why the hotspot would not appear. None if it would, or if none is set up."""
    with contextlib.suppress(OSError):
        if profile.exists() and radio_is_blocked(switches):
            return (
                "Wi-Fi is switched off, so the station's own network will not appear. A Pi keeps "
                "Wi-Fi off until it knows its country. Write your country in foxstation.txt on "
                "the card, or run `sudo raspi-config` and choose Localisation Options"
            )
    return None


def _check_password(password: str) -> None:
    if len(password.encode()) not in _PASSWORD_BYTES or not password.isprintable():
        raise InputError("A Wi-Fi password has 8 to 63 characters")


def _is_derived_key(password: str) -> bool:
    return len(password) == _KEY_DIGITS and set(password.lower()) <= set("0123456789abcdef")


def _random_word() -> str:
    return "".join(secrets.choice(_CLEAR_LETTERS) for _ in range(4))


def _uuid(name: str) -> uuid.UUID:
    """The same for the same name, so that a rewritten profile replaces the old one."""
    return uuid.uuid5(uuid.NAMESPACE_DNS, name)


def _save_profile(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    # NetworkManager ignores a profile that anyone but root can read.
    write_atomically(path, text.encode(), mode=0o600)
