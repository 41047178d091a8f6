"""Makes contacts and log files for tests."""

from datetime import UTC, datetime, timedelta
from pathlib import Path

from foxstation.logbook.contact import Contact
from foxstation.logbook.formats.files import read_contacts
from foxstation.logbook.formats.import_report import ImportReport
from foxstation.logbook.formats.options import ImportOptions

SUNDAY = datetime(2015, 11, 8, 9, 30, tzinfo=UTC)  # the season's first round opens
MONDAY = datetime(2015, 11, 9, 19, 30, tzinfo=UTC)
# JO20HI and JO21HI lie on one meridian, a degree apart: 6371 km * pi / 180.
DEGREE_KM = 111.19493


def hunted(call="DL1ABC", minute=5, start=SUNDAY, **changes):
    """Makes a fox's complete contact over one degree, at 4 W and 1 W, so that Z is half the km."""
    fields = {
        "time": start + timedelta(minutes=minute),
        "band": "20m",
        "locator": "JO21HI",
        "rst_sent": "579",
        "rst_received": "559",
        "power_w": 4.0,
        "their_power_w": 1.0,
        "own_call": "ON4XYZ",
        "own_locator": "JO20HI",
        "role": "fox",
    }
    return Contact(call, **fields | changes)


def read(content, **options):
    """Reads that text or those bytes as a log file. Returns its contacts, problems and notes."""
    path = Path("incoming")
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    problems = []
    report = ImportReport(problems.append)
    return (
        list(read_contacts(path, ImportOptions(**options), report)),
        problems,
        "\n".join(report.notes()),
    )


def write_config(station="", tables=""):
    Path("config.toml").write_text(
        f'[station]\ncallsign = "ON4XYZ"\nlocator = "JO20HI"\n{station}\n{tables}\n'
    )
