"""Lists all that other programs can rely on, in the release that is on the import path."""

import contextlib
import http.client
import json
from pathlib import Path

import click
import msgspec.inspect

import foxstation
from foxstation.cli.main import foxstation as command_line
from foxstation.config import ConfigTables
from foxstation.events.event import EventRules
from tests.support.process import running
from tests.support.recorder import KeyLineRecorder
from tests.support.tools import foxstation as run
from tests.support.tools import wait_for

# What is stored, as the commands read it back.
READINGS = [
    "log list --json",
    "journal --json",
    "score --json",
    "award --year 2026 --json",
    "schedule --json --from 2026-12-01 --to 2027-01-31",
    "--config club-config.toml schedule --json --from 2026-12-01 --to 2027-06-30",
]
_CONTACT = {"call": "G4ABC", "band": "30m", "locator": "IO91WM", "rst_received": "559"}
_REQUESTS = [
    ("POST", "speed", {"cpm": 150, "farnsworth_wpm": 0, "qrs": False}),
    ("POST", "send", {"text": "E", "wpm": 30, "rehearse": False}),
    ("POST", "type", {"text": "TEST TEST", "rehearse": False}),
    ("POST", "erase", {"count": 1}),
    ("POST", "macro", {"name": "cq", "repeat": True, "rehearse": False}),
    ("POST", "pause", None),
    ("POST", "enter", {"line": "DL1ABC 579 JO31AB 5W", "commit": True}),
    ("GET", "status", None),
    ("POST", "save", None),
    ("POST", "clear", None),
    ("POST", "abort", None),
    ("POST", "tune", {"band": "20m"}),
    ("POST", "tune", {"freq_khz": 10117}),
    ("POST", "contacts", _CONTACT),
    ("GET", "contacts?limit=5&offset=0&call=G4", None),
    ("PATCH", "contacts/1", {"name": "Jo"}),
    ("POST", "contacts/1/confirm", None),
    ("GET", "contacts/1/clip", None),
    ("DELETE", "contacts/1", None),
    ("POST", "undo", None),
    *(("GET", f"export/{name}", None) for name in ("adif", "csv", "hunt")),
    ("GET", "results", None),
    ("GET", "reports", None),
    ("POST", "reports/2026-12-20T09:30:00Z/submitted", None),
    ("GET", "journal?limit=5", None),
    ("POST", "send", {"text": 5}),
    ("POST", "stop", None),
    ("POST", "send", {"text": "E"}),
]


def names():
    """Yields each export, command, flag, choice, and key of a configuration or an event file."""
    yield from (f"export {name}" for name in foxstation.__all__)
    yield from _commands(command_line, "foxstation")
    yield from _keys(msgspec.inspect.type_info(ConfigTables), "configuration ")
    yield from _keys(msgspec.inspect.type_info(EventRules), "event file ")


def readings():
    return {line: json.loads(run(*line.split()).stdout) for line in READINGS}


def answers():
    """Runs the station in this folder, and yields each HTTP status and JSON key of its answers."""
    yield from _paths(json.loads(run("status", "--json").stdout), "status, not running: ")
    assert run("log", "export", "-o", "ON4XYZ-JO20HI.adi").returncode == 0
    standings = run("standings", "--json", "ON4XYZ-JO20HI.adi")
    yield from _paths(json.loads(standings.stdout), "standings: ")
    recorder = KeyLineRecorder(Path().absolute())
    recorder.set_clock("2026-12-27 09:35")
    token = Path("fox.sqlite.token").read_text().strip()

    def ask(method, route, body=None):
        address = Path("fox.sqlite.address").read_text().strip()
        with contextlib.closing(http.client.HTTPConnection(address, timeout=60)) as link:
            headers = {"Authorization": f"Bearer {token}"}
            link.request(method, f"/api/{route}", body and json.dumps(body), headers)
            reply = link.getresponse()
            is_json = reply.headers.get_content_type() == "application/json"
            return reply.status, json.loads(reply.read()) if is_json else None

    with running(env=recorder.env):
        yield f"stopped at the start: {ask('GET', 'status')[1]['stopped']}"
        yield from _paths(ask("POST", "resume")[1], "POST resume: ")
        wait_for(lambda: ask("GET", "status")[1]["permitted"])
        for method, route, body in _REQUESTS:
            status, answer = ask(method, route, body)
            yield f"{method} {route}: {status}"
            yield from _paths(answer, f"{method} {route}: ")


def _commands(command, line):
    yield line
    for parameter in command.params:
        for flag in (*parameter.opts, *parameter.secondary_opts):
            name = f"{line} {flag if flag.startswith('-') else 'ARGUMENT'}"
            yield name
            yield from (f"{name} {choice}" for choice in getattr(parameter.type, "choices", ()))
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            yield from _commands(command.get_command(context, name), f"{line} {name}")


def _keys(kind, prefix):
    for field in getattr(kind, "fields", ()):
        yield f"{prefix}{field.encode_name}"
        yield from _keys(field.type, f"{prefix}{field.encode_name}.")
    yield from (f"{prefix[:-1]} = {value}" for value in getattr(kind, "values", ()))
    inner = [getattr(kind, name, None) for name in ("type", "item_type", "value_type")]
    for each in filter(None, [*inner, *getattr(kind, "types", ())]):
        yield from _keys(each, prefix)


def _paths(value, prefix):
    if isinstance(value, list):
        for item in value:
            yield from _paths(item, prefix)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"{prefix}{key}"
            yield from _paths(item, f"{prefix}{key}.")
