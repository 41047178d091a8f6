"""Calls a running station's API. It is small, so that `stop` starts quickly."""

import contextlib
import http.client
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from foxstation.errors import FoxError, InputError, NotPermitted
from foxstation.host.access_files import ApiAccessFiles
from foxstation.host.addresses import split_address
from foxstation.host.control_socket import (
    RunningStationInfo,
    StationNotAnswering,
    ask_station,
    socket_name,
)
from foxstation.host.state_files import StateFiles

TIMEOUT_S = 12


@dataclass(frozen=True)
class StationClient:
    """Reads a station's status and gives it commands, over HTTP."""

    address: str  # host:port
    token: str

    def status(self) -> dict[str, Any]:
        return self._request("GET", "status", None)

    def command(self, name: str, /, **body: Any) -> dict[str, Any]:
        return self._request("POST", name, json.dumps(body))

    def _request(self, method: str, name: str, body: str | None) -> dict[str, Any]:
        host, port = split_address(self.address)
        connection = http.client.HTTPConnection(host, port, timeout=TIMEOUT_S)
        headers = {"Authorization": f"Bearer {self.token}", "Content-Type": "application/json"}
        try:
            connection.request(method, f"/api/{name}", body, headers)
            response = connection.getresponse()
            data = response.read()
            if response.status == 413:
                raise InputError("That is too much text: send less at a time")
            answer: dict[str, Any] = json.loads(data)
        except InputError:
            raise
        except (OSError, http.client.HTTPException, ValueError) as error:
            raise StationNotAnswering(
                f"The station at {self.address} does not answer ({error}). "
                "If this lasts, end it and start it again"
            ) from None
        finally:
            connection.close()
        if response.status == 401:
            raise FoxError("The station refuses this token. If web.token was changed, restart it")
        if response.status != 200:
            kind = {409: NotPermitted, 400: InputError, 429: InputError}.get(response.status)
            raise (kind or FoxError)(answer.get("error", f"HTTP {response.status}"))
        return answer


def running_station(log_path: Path, token: str | None) -> StationClient | None:
    """The real station that runs on this log, if there is one."""
    info = ask_station(socket_name(log_path))
    return client_of(info._replace(log=str(log_path)), token) if info else None


def client_of(info: RunningStationInfo, token: str | None) -> StationClient:
    """A client for a station that has answered. `token` is the configured one, if any."""
    if not info.address:
        raise StationNotAnswering("The station is still starting: try again in a moment")
    if info.token:
        return StationClient(info.address, info.token)
    # Another user's station. A token from a file goes only to the address in the same station's
    # file, because anybody could have answered on the socket.
    access = ApiAccessFiles(StateFiles(Path(info.config), Path(info.log)))
    with contextlib.suppress(PermissionError):
        if (address := access.saved_address()) and (token := token or access.saved_token()):
            return StationClient(address, token)
    raise FoxError(
        f"{info} belongs to another user. You may stop it; for anything else, use sudo or "
        "join its group"
    )
