"""The package works away from its checkout."""

import json
import os
import shutil
import subprocess
import sys

import pytest

import foxstation
from tests.support.tools import ROOT, need


def run(*command, **options):
    return subprocess.run(command, check=True, capture_output=True, text=True, **options).stdout


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_it_installs_with_its_data_files(source, tmp_path):
    copy, target = tmp_path / "copy", tmp_path / "installed"
    shutil.copytree(
        ROOT / "foxstation", copy / "foxstation", ignore=shutil.ignore_patterns("__pycache__")
    )
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, copy)
    pip = [sys.executable, "-m", "pip"]
    offline = ["--no-deps", "--no-build-isolation", "--no-index"]
    if source == "wheel":
        run(*pip, "wheel", *offline, copy)
        (wanted,) = tmp_path.glob("*.whl")
    else:
        git = [need("git"), "-C", copy, "-c", "user.name=test", "-c", "user.email=test@invalid"]
        for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "test"]):
            run(*git, *step)
        wanted = f"git+{copy.as_uri()}"
    run(*pip, "install", *offline, "--no-compile", "--target", target, wanted)

    def files(folder):
        return {path.relative_to(folder) for path in folder.rglob("*") if path.is_file()}

    assert files(target / "foxstation") == files(copy / "foxstation")
    env = os.environ | {"PYTHONPATH": str(target)}
    where = run(sys.executable, "-c", "import foxstation; print(foxstation.__file__)", env=env)
    assert where.startswith(str(target))
    assert len(json.loads(run(target / "bin/foxstation", "schedule", "--json", env=env))) == 10


def test_the_public_api_is_what_the_manual_lists():
    page = (ROOT / "docs/development.md").read_text()
    assert [name for name in foxstation.__all__ if f"`{name}" not in page] == []
