"""The part of scripts/install that lets a phone in. The installed version's Python runs it.

open CONFIG           let the network reach the page
is-open CONFIG        exit 0 if it can
make-hotspot PROFILE  write NetworkManager's profile for the hotspot, with a new password
show PROFILE [LINK]   say how to join the hotspot, and where the page is then
"""

import io
import sys
from pathlib import Path
from urllib.parse import urlsplit

import segno

from foxstation.config.tables import WebSettings
from foxstation.host import wifi
from foxstation.host.addresses import is_loopback, split_address
from foxstation.setup.config_file import save
from foxstation.setup.toml_edit import edited
from foxstation.textfile import read_text
from foxstation.tomlfile import read_toml, value_in


def listening_on(config: Path) -> tuple[str, int]:
    listen = value_in(read_toml(config), "web.listen")
    return split_address(WebSettings().listen if listen is None else str(listen).strip())


def is_open(config: Path) -> bool:
    return not is_loopback(listening_on(config)[0])


def open_page(config: Path) -> None:
    if not is_open(config):
        listen = f"0.0.0.0:{listening_on(config)[1]}"
        save(edited(read_text(config), {"web.listen": listen}), config)


def qr_code(text: str) -> str:
    picture = io.StringIO()
    segno.make_qr(text, error="L").terminal(picture, compact=True)
    # A scanner wants dark on light, whatever the terminal's own colours are.
    return "\n".join(f"\x1b[97;40m{row}\x1b[0m" for row in picture.getvalue().splitlines())


def show(profile: Path, link: str = "") -> None:
    if problem := wifi.hotspot_problem(profile):
        print(f"\nWARNING: {problem}.")
    name, password = wifi.read_hotspot(profile)
    print("\nAway from known networks, the station makes its own. Keep this for the field:")
    print(f"  Wi-Fi     {name}\n  Password  {password or 'the one from foxstation.txt'}")
    if link:
        parts = urlsplit(link)
        link = parts._replace(netloc=f"{wifi.HOTSPOT_ADDRESS}:{parts.port}").geturl()
        print(f"  Page      {link}")
        if sys.stdout.isatty():
            print(qr_code(link))


def main() -> None:
    match sys.argv[1:]:
        case ["open", config]:
            open_page(Path(config).resolve())
        case ["is-open", config]:
            sys.exit(not is_open(Path(config)))
        case ["make-hotspot", profile]:
            wifi.save_hotspot(Path(profile))
        case ["show", profile, *link]:
            show(Path(profile), *link)
        case _:
            sys.exit(__doc__)


if __name__ == "__main__":
    main()
