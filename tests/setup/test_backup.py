"""A backup on a stick, and its restoration on a new card."""

import json
import shutil
import zipfile
from pathlib import Path

import pytest

from foxstation.config import load_config
from foxstation.errors import InputError
from foxstation.logbook.store import Logbook
from foxstation.operating.backup_file import backups_in, save_backup
from foxstation.setup.config_file import save
from foxstation.setup.restore_backup import opened_backup
from tests.support.bench import StationTestBench, write_config
from tests.support.served import hunter
from tests.support.tools import foxstation

OLD = """
[station]
callsign = "ON4OLD"
locator = "JO30BB"
[Event]
name = "club/summer.toml"
skip = [2026-12-27]
[keyer]
output = "gpio"
pin = 17
wpm = 22
[web]
# token = "SECRET-in-a-comment"
Token = "SECRET-token"
[notify]
urls = ["json://user:SECRET@127.0.0.1/"]
[upload.lotw]
station_location = "home"
tqsl_path = "/bin/program"
"""


@pytest.fixture
def backup():
    """Of a station in the folder `old`, whose event extends another of its own."""
    Path("old/club").mkdir(parents=True)
    Path("old/config.toml").write_text(OLD)
    Path("old/secrets.toml").write_text('[qrz]\nkey = "SECRET-key"')
    Path("old/base.toml").write_text('extends = "eufox"\ntitle = "Club hunt"\n')
    Path("old/club/summer.toml").write_text('# Summer\nextends = "../base.toml"\n')
    return back_up()


def back_up():
    config = load_config(Path("old/config.toml"))
    with Logbook(config.log.path) as logbook:
        logbook.add(hunter())
        return save_backup(config, logbook, Path("stick/foxstation-ON4OLD-20261220-103000.zip"))


def restore_settings(backup, **options):
    path = Path("config.toml")
    write_config()
    with opened_backup(backup) as opened:
        text = path.read_text()
        return list(opened.restore_settings(text, path, lambda new: save(new, path), **options))


def test_the_commands_move_a_station_to_an_empty_folder_without_its_secrets(backup):
    made = foxstation("log", "backup", "../stick/new", cwd="old")
    assert "leaves out every secret" in made.stderr
    with zipfile.ZipFile(Path("old", made.stdout.strip())) as zip_:
        assert [name for name in zip_.namelist() if b"SECRET" in zip_.read(name)] == []
    shutil.rmtree("old")
    for count in ("1 contact", "0 contacts"):
        assert f"Restored {count}" in foxstation("log", "restore", "stick/new").stdout
    config = load_config(Path("config.toml"))
    assert (config.station.callsign, config.keyer.pin) == ("ON4OLD", 17)
    assert (config.rules.title, str(*config.event.skip)) == ("Club hunt", "2026-12-27")
    assert Path("club/summer.toml").read_text().startswith("# Summer")
    assert json.loads(foxstation("log", "list", "--json").stdout)[0]["call"] == "DL1ABC"


def test_the_page_restores_no_pin_path_or_program_and_says_so(backup):
    lines = restore_settings(backup, safe_only=True)
    config = load_config(Path("config.toml"))
    assert (config.station.callsign, config.keyer.wpm) == ("ON4OLD", 22)
    assert (config.keys_real_line, config.upload.lotw) == (False, None)
    assert config.web.listen == "127.0.0.1:0"
    assert "keyer.pin" in lines[-1] and "upload.lotw.tqsl_path" in lines[-1]
    assert "ON4XYZ" in Path("config.toml.old-1").read_text()


def test_an_event_file_from_elsewhere_on_the_computer_comes_too(backup):
    Path("away.toml").write_text('extends = "old/base.toml"\nmax_power_w = 7\n')
    Path("old/config.toml").write_text(OLD.replace("club/summer", str(Path("away").absolute())))
    newer = back_up()
    Path("away.toml").unlink()
    shutil.rmtree("old")
    restore_settings(newer, safe_only=False)
    rules = load_config(Path("config.toml")).rules
    assert (rules.name, rules.title, rules.max_power_w) == ("eufox", "Club hunt", 7)
    assert backups_in(Path("stick")) == [newer, backup]


def repacked(backup, rename=lambda name: name, **replaced):
    with zipfile.ZipFile(backup) as old, zipfile.ZipFile("repacked.zip", "w") as new:
        files = {rename(name): old.read(name) for name in old.namelist()}
        for name, content in (files | replaced).items():
            new.writestr(name, content)
    return Path("repacked.zip")


def test_a_backup_that_was_packed_again_inside_a_folder_is_read(backup):
    restore_settings(repacked(backup, lambda name: f"backup/{name}"), safe_only=True)
    assert load_config(Path("config.toml")).rules.title == "Club hunt"


@pytest.mark.parametrize(
    "files",
    [
        {"config.toml": OLD.replace("club/summer", "../old/base")},
        {"config.toml": OLD.replace("wpm = 22", "wpm = 2200")},
        {"events/config.toml": ""},
        {"events/base.toml": 'extends = "../../old/base.toml"'},
    ],
)
def test_settings_that_cannot_be_used_change_nothing(backup, files):
    with pytest.raises(InputError):
        restore_settings(repacked(backup, **files), safe_only=True)
    assert "ON4XYZ" in Path("config.toml").read_text() and not Path("base.toml").exists()


def test_half_a_backup_is_refused(backup):
    backup.write_bytes(backup.read_bytes()[:-200])
    with pytest.raises(InputError, match="damaged"):
        restore_settings(backup, safe_only=True)


def test_after_a_round_the_backup_waits_for_its_stick_even_through_a_restart():
    with StationTestBench("10:29:50", log={"backup_folder": "stick"}) as station:
        station.run_for(1)
        assert len(backups_in(Path("stick"))) == 1
        Path("stick").rename("pocket")
        station.logbook.add(hunter())
        station.until("10:32")
        station.restart(killed=True)
        station.run_for(60)
        assert "Plug the memory stick in" in "".join(station.status.notices)
        assert not Path("stick").exists()
        Path("pocket").rename("stick")
        station.run_for(300)
        assert "memory stick" not in "".join(station.status.notices)
    with opened_backup(backups_in(Path("stick"))[0]) as opened, Logbook(opened.log_path) as log:
        assert [contact.call for contact in log.contacts()] == ["DL1ABC"]


def test_the_newest_automatic_backups_stay_and_one_of_each_month():
    Path("stick").mkdir()
    days = [*(f"202612{day:02}" for day in range(12, 0, -1)), "20261130", "20261129"]
    for name in [*(f"ON4XYZ-{day}-120000-auto" for day in days), "ON4XYZ-20261101-120000"]:
        Path(f"stick/foxstation-{name}.zip").touch()
    with StationTestBench("08:00", log={"backup_folder": "stick"}) as station:
        station.run_for(1)
    kept = [path.name.split("-")[2] for path in backups_in(Path("stick"))]
    assert kept == ["20261220", *days[:9], "20261130", "20261101"]
