"""The files that scripts/install puts in place. scripts/emulated-pi runs them all for real."""

import re
import subprocess
from pathlib import Path

import pytest

from tests.support.tools import ROOT, need

INSTALL = ROOT / "scripts/install"
PROGRAMS = re.compile(r"/opt/foxstation/current/bin/\w+")


def output(*command, **options):
    result = subprocess.run(command, capture_output=True, text=True, **options)
    return result.returncode, result.stdout + result.stderr


def copy_with_stand_in(name):
    """A copy of a file in hardware/, which runs a stand-in for the installed program."""
    stand_in = Path("stand-in").absolute()
    stand_in.write_text('#!/bin/sh\necho "[$FOXSTATION_CONFIG]" "$@"\n')
    stand_in.chmod(0o755)
    copy = Path(name).absolute()
    copy.write_text(PROGRAMS.sub(str(stand_in), (ROOT / "hardware" / name).read_text()))
    return copy


def test_systemd_finds_no_fault_in_the_units():
    units = [copy_with_stand_in(unit.name) for unit in (ROOT / "hardware").glob("foxstation*")]
    code, said = output(need("systemd-analyze"), "verify", *units)
    # An unknown key is only a warning, and the machine's other units may have their own.
    assert (code, "foxstation" in said) == (0, False), said


def test_systemd_rates_the_unit_as_confined():
    unit = copy_with_stand_in("foxstation.service")
    code, said = output(
        need("systemd-analyze"), "security", "--offline=true", "--threshold=35", unit
    )
    assert code == 0, said


def test_the_command_means_the_service_unless_the_operator_has_a_configuration(tmp_path):
    launch = (need("sh"), copy_with_stand_in("launcher.sh"), "stop")
    services = (0, "[/etc/foxstation/config.toml] stop\n")
    assert output(*launch) == services
    assert output(*launch, cwd=ROOT) == services
    assert output(*launch, env={"FOXSTATION_CONFIG": "mine.toml"}) == (0, "[mine.toml] stop\n")

    users = tmp_path / "user-config/foxstation/config.toml"
    users.parent.mkdir(parents=True)
    users.touch()
    assert output(*launch) == (0, f"[{users}] stop\n")
    Path("config.toml").touch()
    assert output(*launch) == (0, "[] stop\n")


def test_the_template_has_the_line_that_the_installer_changes():
    assert '\npath = "foxstation.db"' in (ROOT / "foxstation/setup/template.toml").read_text()


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        (["--help"], 0, "Run it again to upgrade"),
        (["--upgrade"], 2, "--upgrade is not an option"),
        (["--operator", "no such"], 2, "no login named 'no such'"),
        (["--hotspot", "--no-phone"], 2, "leave out --no-phone"),
        (["--key=cat"], 2, "--key is gpio, dtr, rts or later"),
        (["--key"], 2, "--key is gpio, dtr, rts or later"),
        (["--key=GPIO", "--key-port", "/dev/ttyUSB0"], 2, "needs --key dtr"),
        (["--operator=no such", "--phone"], 2, "no login named 'no such'"),
        (["--operator"], 2, "no login named ''"),
    ],
)
def test_the_installer_reads_its_arguments_before_it_changes_anything(arguments, code, words):
    ended, said = output(INSTALL, *arguments)
    assert (ended, words in said) == (code, True), said


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        (["--help"], 0, "It is not changed"),
        ([], 2, "Usage"),
        (["missing.img.xz"], 2, "there is no file missing.img.xz"),
        (["lite.img", "lite.img"], 2, "exists already"),
        (["lite.img", "a-disk"], 2, "must end in .img"),
        (["lite.img", "nowhere/fox.img"], 2, "there is no folder"),
    ],
)
def test_the_image_builder_overwrites_no_file_and_no_disk(arguments, code, words):
    Path("lite.img").write_text("official")
    ended, said = output(ROOT / "scripts/build-image", *arguments)
    assert (ended, words in said, Path("lite.img").read_text()) == (code, True, "official"), said


def test_shellcheck_finds_no_fault_in_the_scripts():
    scripts = [
        "scripts/install",
        "scripts/build-image",
        "scripts/image/install-into",
        "scripts/image/isolated",
        "scripts/emulated-pi",
        "scripts/mutants",
        "scripts/oldest-libraries",
        *ROOT.glob("hardware/*.sh"),
    ]
    checker = [need("shellcheck"), "--external-sources", "--source-path=scripts"]
    assert output(*checker, *scripts, cwd=ROOT) == (0, "")
