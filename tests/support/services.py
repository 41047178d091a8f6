"""Imitates the logging services, with their documented replies: a loopback server and a tqsl."""

import json
import re
import sys
import threading
from email import message_from_bytes
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple
from urllib.parse import parse_qsl

SECRET = "AB12-s3cr&t+/<x>"
SECRET_NAMES = {
    "wavelog": ["key"],
    "cloudlog": ["key"],
    "qrz": ["key"],
    "clublog": ["password", "api_key"],
    "eqsl": ["password"],
}
_FRAME = "Date/Time: 2026-05-30 00:00:00 Callsign: W1AW Band: 20m Duplikat für ON4XYZ<br>"


def _json(http_status, **answer):
    return http_status, json.dumps(answer)


def _page(*lines):
    return 200, f"<HTML><BODY><!-- Error: none -->{'<BR>'.join(lines)}<BR></BODY></HTML>"


REPLIES = {
    "wavelog": {
        "sent": _json(201, status="created", adif_count=1, adif_errors=0, messages=[""]),
        "duplicate": _json(400, status="abort", adif_count=1, adif_errors=1, messages=["", _FRAME]),
        "refused": _json(400, status="abort", adif_count=1, adif_errors=1, messages=["Odd<br>"]),
        "denied": _json(401, status="failed", reason="missing or wrong api key"),
    },
    "cloudlog": {
        "sent": _json(201, status="created", imported_count=1, messages=[""]),
        "duplicate": _json(201, status="created", imported_count=0, messages=[_FRAME]),
        "refused": _json(201, status="created", imported_count=0, messages=["Odd"]),
        "denied": _json(401, status="failed", reason="missing api key"),
    },
    "qrz": {
        "sent": (200, "RESULT=OK&LOGID=7&COUNT=1"),
        "duplicate": (200, "STATUS=FAIL&REASON=Unable to add QSO to database: duplicate&EXTENDED="),
        "refused": (200, "RESULT=FAIL&REASON=Odd"),
        "denied": (200, f"STATUS=AUTH&RESULT=AUTH&REASON=invalid api key {SECRET}"),
    },
    "clublog": {
        "sent": (200, "QSO OK"),
        "duplicate": (200, "QSO Duplicate"),
        "refused": (400, "Odd"),
        "denied": (403, "Login rejected"),
    },
    "eqsl": {
        "sent": _page("Caution: ProgramID not known", "Result: 1 out of 1 records added"),
        "duplicate": _page(
            "Warning: W1AW Bad record: Duplicate", "Result: 0 out of 1 records added"
        ),
        "refused": _page("Warning: Odd", "Result: 0 out of 1 records added"),
        "denied": _page("Error: No match on eQSL_User/eQSL_Pswd"),
    },
}


class ReceivedUploadRequest(NamedTuple):
    """Holds one HTTP request that the fake logging service received."""

    path: str
    headers: dict
    fields: dict

    @property
    def calls(self):
        return re.findall(r"<CALL:\d+>(\S+)", " ".join(self.fields.values()))


class FakeLoggingService(ThreadingHTTPServer):
    """Answers uploads as an online logbook does, and stores each callsign once.

    `script` holds replies, or functions that make them, which it gives before its own.
    """

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _LoggingServiceHandler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.name = "qrz"
        self.profiles = [
            {"station_id": "3", "station_callsign": "ON4XYZ", "station_gridsquare": "JO20HI"}
        ]
        self.requests, self.stored, self.script = [], [], []
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()

    def table(self, name):
        """The service's settings. They always name this server, so no default url is used."""
        self.name = name
        profile = {"station_profile_id": 3}
        more = {"wavelog": profile, "cloudlog": profile, "clublog": {"email": "op@example.org"}}
        return {"url": self.url, **more.get(name, {})}

    def store(self, request):
        new = [call for call in request.calls if call not in self.stored]
        self.stored += new
        return REPLIES[self.name]["sent" if new else "duplicate"]

    def handle_error(self, request, client_address):
        if not isinstance(sys.exception(), ConnectionError):
            super().handle_error(request, client_address)


class _LoggingServiceHandler(BaseHTTPRequestHandler):
    def do_GET(self):
        known = "/api/station_info/" in self.path and self.server.profiles is not None
        self.send_response(200 if known else 404)
        self.end_headers()
        self.wfile.write(json.dumps(self.server.profiles).encode() if known else b"Not found")

    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        request = ReceivedUploadRequest(self.path, dict(self.headers), self._fields(body))
        self.server.requests.append(request)
        step = self.server.script.pop(0) if self.server.script else self.server.store
        if reply := step(request) if callable(step) else step:
            status, text, *headers = reply
            self.send_response(status)
            for header in headers:
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(text.encode())

    def _fields(self, body):
        kind = self.headers["Content-Type"]
        if "json" in kind:
            return json.loads(body)
        if "multipart" not in kind:
            return dict(parse_qsl(body.decode()))
        parts = message_from_bytes(f"Content-Type: {kind}\r\n\r\n".encode() + body).get_payload()
        return {p.get_param("name", header="content-disposition"): p.get_payload() for p in parts}

    def log_message(self, *arguments):
        pass


# Skips calls that it has sent before, and takes those that start with OLD as out of date range.
_TQSL = """
import json, os, pathlib, re, sys, time
home = pathlib.Path(__file__).parent
with (home / "runs").open("a") as runs:
    print(json.dumps({"arguments": sys.argv[1:], "pid": os.getpid()}), file=runs)
if forced := os.environ.get("TQSL_EXIT"):
    time.sleep(600 if forced == "never" else 0)
    print(os.environ.get("TQSL_SAYS", "Started with"), *sys.argv[1:-1], file=sys.stderr)
    sys.exit(int(forced))
new = skipped = 0
for number, line in enumerate(pathlib.Path(sys.argv[-1]).read_text().split("\\n"), 1):
    for call in re.findall(r"<CALL:\\d+>(\\S+)", line):
        known = call in (home / "sent").read_text().split()
        if known or call.startswith("OLD"):
            why = "Already Uploaded QSO suppressed" if known else "QSO date is out of range"
            print(f"06:05:56 PM: {why} on line {number}\\nCALL: {call}", file=sys.stderr)
            skipped += 1
        else:
            with (home / "sent").open("a") as sent:
                print(call, file=sent)
            new += 1
sys.exit(0 if not skipped else 9 if new else 8)
"""


class FakeTqslProgram:
    """Installs a script that behaves like tqsl, and reads back how it was run."""

    def __init__(self, folder):
        folder.mkdir()
        self.path = folder / "tqsl"
        self.path.write_text(f"#!{sys.executable} -S{_TQSL}")
        self.path.chmod(0o755)
        (folder / "sent").touch()
        self.table = {"station_location": "My home", "tqsl_path": str(self.path)}

    @property
    def runs(self):
        return list(map(json.loads, self.path.with_name("runs").read_text().splitlines()))

    @property
    def sent(self):
        return self.path.with_name("sent").read_text().split()
