"""Has a release write its files and show its contract, for tests/test_promises.py to hold us to.

.venv/bin/python scripts/record_release.py COMMIT
"""

import io
import json
import os
import re
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
CLUB = """title = "Club day, Liège"
max_power_w = 5
timezone = "Europe/Brussels"
exchange = ["rst", "name"]
format = 1

[[window]]
days = ["saturday"]
week = "first"
start = "10:00"
hours = 2
segments_khz = [[7020, 7035], [3550, 3570]]
frequencies_khz = [7028, 3558]

[messages]
cq = "CQ CLUB DE {call} K"
"""
IMPORTED = (
    "<CALL:8>F/G3XYZ/<QSO_DATE:8>20260102<TIME_ON:4>1200<BAND:3>40m<MODE:2>CW<EOR>\n"
    "<CALL:6>OK1ABC<QSO_DATE:8>20260103<TIME_ON:6>120005<FREQ:5>7.030<MODE:2>CW<TX_PWR:1>4"
    "<SOTA_REF:9>OK/US-001<APP_X_ODD:3>a,b<LOTW_QSL_SENT:1>Y<EOR>\n"
)
CONTACTS = [
    ["dl1abc", "--locator", "JO31AB", "--their-power", "500mW", "--name", "Jürgen"],
    ["f5abc/p", "--locator", "JN18EU", "--their-power", "3", "--comment", '=1+1, "odd"'],
    ["pa3abc"],
]


def store() -> None:
    """Use the station as an owner would."""
    from tests.support.recorder import KeyLineRecorder
    from tests.support.tools import foxstation

    def run(*arguments: str, **options: object) -> None:
        done = foxstation(*arguments, **options)
        assert done.returncode in (0, 2) and (done.stdout or not done.returncode), done

    run("init", "--callsign", "ON4XYZ", "--locator", "JO20HI")
    text = Path("config.toml").read_text()
    for table, key, value in (
        ("log", "path", "fox.sqlite"),
        ("web", "listen", "127.0.0.1:0"),
        ("clock", "trust", "always"),
    ):
        line = rf"(\[{table}\]\n(?:.+\n)*?)(?:# )?{key} = .*"
        text = re.sub(line, rf'\1{key} = "{value}"', text, count=1)
    Path("config.toml").write_text(text)
    Path("fox.sqlite.token").write_text("an-example-token\n")
    Path("club.toml").write_text(CLUB)
    Path("club-config.toml").write_text(
        '[station]\ncallsign = "ON4XYZ"\nlocator = "JO20"\n[event]\nname = "club.toml"\n'
    )
    with tempfile.TemporaryDirectory() as scratch:
        recorder = KeyLineRecorder(scratch)
        recorder.set_clock("2026-12-20 09:31")
        run("run", "--for", "5", env=recorder.env)
        for minute, details in enumerate(CONTACTS, 35):
            when = ("--time", f"2026-12-20 09:{minute}", "--freq", "10116")
            run("log", "add", *details, *when, "--rst-sent", "579", "--rst-received", "559")
        Path(scratch, "old.adi").write_text(IMPORTED)
        run("log", "import", f"{scratch}/old.adi")
        run("log", "edit", "2", "--qth", "Orléans")
        run("stop")


def record(folder: Path) -> None:
    from tests.support import contract

    (folder / "stored").mkdir(parents=True)
    os.chdir(folder / "stored")
    store()
    (folder / "readings.json").write_text(json.dumps(contract.readings(), indent=1) + "\n")
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(shutil.copytree(folder / "stored", Path(scratch, "station")))
        lines = sorted({*contract.names(), *contract.answers()})
    (folder / "contract.txt").write_text("\n".join(lines) + "\n")


def main(commit: str) -> None:
    archive = subprocess.check_output(["git", "-C", ROOT, "archive", commit, "foxstation"])
    with tempfile.TemporaryDirectory() as release:
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(release)
        # The release comes first on the path, here and in every process that is started.
        os.environ["FOXSTATION_SYSTEM_FOLDER"] = os.environ["PYTHONPATH"] = release
        sys.path[:0] = [release, str(ROOT)]
        record(ROOT / "tests/released" / commit)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
