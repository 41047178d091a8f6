"""The manual's examples load, its commands exist and its links lead somewhere."""

import re
import tomllib
from pathlib import Path

import pytest
import tomlkit
from click.testing import CliRunner

from foxstation.cli.main import foxstation
from foxstation.config import ConfigTables, load_config
from foxstation.errors import InputError
from foxstation.logbook.upload.secrets import UploadServiceSecrets
from foxstation.scoring.standings.organiser_file import load_organiser_file
from tests.support import contract
from tests.support.tools import ROOT

PAGES = {
    path: path.read_text()
    for path in sorted([ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("hardware/*.md")])
}
# Each with the paragraph that introduces it.
EXAMPLES = [
    pytest.param(match[1], match[2], id=f"{path.stem}-{number}")
    for path, text in PAGES.items()
    for number, match in enumerate(re.finditer(r"((?:.+\n)+)\n```toml\n((?s:.*?))```", text), 1)
]


def init(event="eufox"):
    own = ["--callsign", "ON4XYZ", "--locator", "JO20HI", "--event", event]
    assert CliRunner().invoke(foxstation, ["--config", "config.toml", "init", *own]).exit_code == 0
    return Path("config.toml")


def loaded_with(config, tables):
    document = tomlkit.parse(config.read_text())
    for name, values in tables.items():
        document.setdefault(name, {}).update(values)
    config.write_text(tomlkit.dumps(document))
    return load_config(config)


@pytest.mark.parametrize(("introduction", "example"), EXAMPLES)
def test_each_example_works_with_the_file_that_init_writes(introduction, example):
    data = tomllib.loads(example)
    if data.keys() & {"window", "extends"}:
        Path("own.toml").write_text(example)
        assert loaded_with(init(), {"event": {"name": "own.toml"}}).rules.max_power_w == 5
    elif isinstance(data.get("log") or data.get("contact"), list):
        Path("standings.toml").write_text(example)
        loaded = load_organiser_file(Path("standings.toml"))
        assert len(loaded.log + loaded.contact) == example.count("[[")
    elif heading := not example.startswith("[") and re.findall(r"`\[(\w+)\]`", introduction):
        assert loaded_with(init("beacon"), {heading[-1]: data}).rules.slots
    elif data.keys() <= set(ConfigTables.__struct_fields__):
        before = load_config(init())
        assert loaded_with(Path("config.toml"), data) != before
    else:
        Path("secrets.toml").write_text(example)
        Path("secrets.toml").chmod(0o600)
        for service, secrets in data.items():
            for name, value in secrets.items():
                assert UploadServiceSecrets(service, Path("secrets.toml")).several(name) == [value]


def test_an_example_pasted_at_the_end_is_told_where_it_belongs():
    config = init()
    config.write_text(config.read_text() + '\n[audio]\ninput = "USB Audio"\n')
    with pytest.raises(InputError, match=r"\[audio\].* under the first"):
        load_config(config)


def test_every_command_and_flag_that_it_shows_exists():
    names, unknown = set(contract.names()), []
    for path, text in PAGES.items():
        code = "\n".join(re.findall(r"`+((?s:.+?))`+", text))
        for line in re.findall(r"(?m)^(?:\$ )?(?:scripts/)?(foxstation [a-z][^#|\n]*)", code):
            words = line.split()
            command = " ".join(words[: 3 if words[1] == "log" and len(words) > 2 else 2])
            flags = [f"{command} {flag}" for flag in re.findall(r"(?<= )--[a-z-]+", line)]
            unknown += [(path.name, name) for name in (command, *flags) if name not in names]
    assert unknown == []


def test_every_link_leads_to_a_file_and_its_heading():
    broken = []
    for path, text in PAGES.items():
        for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
            target = (path.parent / file).resolve() if file else path
            headings = re.findall(r"(?m)^#+ (.*)", PAGES.get(target, ""))
            anchors = [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
            if not target.exists() or (anchor and anchor not in anchors):
                broken.append(f"{path.name}: {file}#{anchor}")
    assert broken == []
