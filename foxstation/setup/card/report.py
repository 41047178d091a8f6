"""Writes `foxstation-report.txt`, which tells an owner with no screen how the card started."""

import contextlib
import socket
import textwrap

from foxstation import __version__
from foxstation.config import Config, load_config
from foxstation.errors import FoxError
from foxstation.host import wifi
from foxstation.host.addresses import is_loopback, split_address
from foxstation.host.atomic_file import write_atomically
from foxstation.host.password import has_password
from foxstation.radio.callsigns import is_placeholder
from foxstation.setup.card.apply import SdCardSetupOutcome
from foxstation.setup.card.pi import RaspberryPiSystem
from foxstation.setup.card.text_file import FILE_NAME, windows_text

REPORT_NAME = "foxstation-report.txt"
_WIDTH = 90
_HOW_TO_CORRECT = (
    f"Correct {FILE_NAME}, put the card back in the Pi, and switch on. The passwords were "
    "removed from the file, so type again any that could not be used."
)


def write_report(pi: RaspberryPiSystem, outcome: SdCardSetupOutcome, network: list[str]) -> str:
    """Returns the report's text. `network` holds the sentences on how joining a network went."""
    problems, station, page = list(outcome.problems), [], []
    try:
        with pi.acting_as_service():
            config = load_config(pi.config_path)
            can_sign_in = has_password(pi.state_files(config))
    except (FoxError, OSError) as error:
        problems.append(f"The station cannot start: {error}.")
    else:
        station, page = _describe_station(config), _describe_page(pi, config)
        if not can_sign_in:
            problems.append('The page has no password yet, so you cannot sign in. Give "password".')
    if pi.country() is None:
        problems.append('No country is set, so the Pi keeps its Wi-Fi off. Give "country".')
    sections = {
        "TO CORRECT": [*problems, _HOW_TO_CORRECT] if problems else ["Nothing."],
        "DONE AT THIS START": outcome.done,
        "THE STATION": station,
        "THE PAGE": [*network, *page],
    }
    lines = [f"Report of foxstation {__version__} on {FILE_NAME}"]
    for heading, sentences in sections.items():
        if sentences:
            lines += ["", heading, *map(_as_list_item, sentences)]
    text = "\n".join(lines) + "\n"
    path = pi.boot_folder / REPORT_NAME
    if not path.exists() or path.read_bytes() != windows_text(text):
        write_atomically(path, windows_text(text))
    return text


def _describe_station(config: Config) -> list[str]:
    station, keyer = config.station, config.keyer
    if is_placeholder(station.callsign):
        return ["It has no callsign, so it never transmits."]
    identity = f"It is {station.callsign} in {station.locator}."
    if not config.keys_real_line:
        return [identity, "No key line is chosen, so it does not transmit. Choose one on the page."]
    line = f"GPIO{keyer.pin}"
    if keyer.output != "gpio":
        line = f"{keyer.output.upper()} of {keyer.port or config.rig.port}"
    return [
        identity,
        f"It keys the rig by {line}.",
        f"Unless you stop it on the page, it can transmit by itself in each round of "
        f"{config.rules.title}. Test it into a dummy load first: the page leads you through that.",
    ]


def _describe_page(pi: RaspberryPiSystem, config: Config) -> list[str]:
    host, port = split_address(config.web.listen)
    if is_loopback(host):
        return ["Only this Pi may open the page. To let a phone in, install again with --phone."]
    name = socket.gethostname().partition(".")[0]
    sentences = [f"On the same network as the Pi, open http://{name}.local:{port}/"]
    with contextlib.suppress(KeyError):  # There is no hotspot.
        hotspot, _ = wifi.read_hotspot(pi.hotspot_profile)
        sentences.append(
            f"Where the Pi knows no network, it makes its own. Join the Wi-Fi {hotspot}, and "
            f"open http://{wifi.HOTSPOT_ADDRESS}:{port}/"
        )
    return sentences


def _as_list_item(sentence: str) -> str:
    return textwrap.fill(
        sentence,
        _WIDTH,
        initial_indent="- ",
        subsequent_indent="  ",
        break_long_words=False,
        break_on_hyphens=False,
    )
