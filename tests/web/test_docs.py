"""docs/api.md is a promise, so it may leave nothing out."""

import re

import msgspec

from foxstation.operating.spot_watcher import SpotLists
from foxstation.operating.status import StationStatus
from foxstation.sim.practice_options import PracticeOptions
from foxstation.station.permit import RefusalCause
from foxstation.web.backup_routes import BackupRoutes
from foxstation.web.commands import COMMANDS
from foxstation.web.import_routes import ImportRoutes
from foxstation.web.live import WebSocketTokenAndOptions
from foxstation.web.log_routes import LogRoutes
from foxstation.web.password_routes import PasswordRoutes
from foxstation.web.practice_routes import PracticeRoutes
from foxstation.web.settings_routes import SettingsRoutes
from foxstation.web.spot_routes import SpotRoutes
from tests.support.tools import ROOT

TEXT = (ROOT / "docs" / "api.md").read_text()


def test_every_command_and_field_is_documented():
    _, structs = msgspec.json.schema_components(
        [StationStatus, SpotLists, WebSocketTokenAndOptions, PracticeOptions, *COMMANDS.values()]
    )
    fields = {name for struct in structs.values() for name in struct["properties"]} - {"token"}
    assert [name for name in [*COMMANDS, *fields, *RefusalCause] if f"`{name}`" not in TEXT] == []


def test_every_route_is_documented():
    practice = [route for route in PracticeRoutes(None).routes() if "{" not in route.path]
    routes = [
        *LogRoutes(None).routes(),
        *ImportRoutes(None).routes(),
        *SettingsRoutes(None, None, None).routes(),
        *BackupRoutes(None, None).routes(),
        *PasswordRoutes(None).routes(),
        *SpotRoutes(None).routes(),
        *practice,
    ]
    for route in routes:
        path = re.sub("{.*}", "[A-Z]+", route.path.replace("/practice/", "/"))
        assert re.search(f"`{route.method} {path}`", TEXT), route
