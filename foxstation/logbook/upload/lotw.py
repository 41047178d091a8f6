"""Logbook of the World, through ARRL's program tqsl, which signs and sends."""

import os
import re
import shutil
import signal
import subprocess
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from foxstation.errors import InputError
from foxstation.logbook.upload.secrets import UploadServiceSecrets
from foxstation.logbook.upload.service import (
    UploadAnswer,
    UploadService,
    UploadState,
    UploadStopped,
    adif_file,
)
from foxstation.logbook.upload.settings import LotwAccount

_ALL_SENT, _NONE_SENT, _SOME_SENT, _SENT_BEFORE = 0, 8, 9, 14
_TROUBLE = {
    1: "tqsl was cancelled. Check the passphrase and the certificate",
    2: "LoTW refused the file. Check the certificate in tqsl",
    3: "LoTW gave an unexpected reply. Try again later",
    4: "tqsl failed. Check its certificate and station location",
    5: "tqsl could not sign. Check the passphrase and the certificate",
    6: "tqsl could not read the contacts. It must be able to read the temporary folder",
    7: "tqsl could not write its file. Check the free space",
    10: "tqsl refused its arguments. station_location must be spelt as in tqsl",
    11: "LoTW cannot be reached. Check the network",
    13: "tqsl's database is locked. Close the other tqsl",
    15: "the passphrase was not accepted. Check it",
    255: "tqsl could not open a display. Without a desktop it needs: sudo apt install xvfb xauth",
}
_TIME = r"(?m)^[\d:]+(?: [AP]M)?: "
_SKIPPED = re.compile(r"(?m)^(.+) on line (\d+)\s*$")
# A tqsl that is set to give no details only counts the contacts that it has sent before.
_KNOWN = re.compile(r"(\d+) QSO records were (?:already uploaded|duplicates)")
_GRACE_S = 3


class LotwService(UploadService):
    batch_size = 1000

    def __init__(
        self, account: LotwAccount, callsign: str, secrets: UploadServiceSecrets, timeout_s: float
    ) -> None:
        program = shutil.which(account.tqsl_path or "tqsl")
        if program is None:
            raise InputError(
                f"{account.tqsl_path or 'tqsl'} cannot be run. Install it with "
                "`sudo apt install trustedqsl xvfb xauth`, or set tqsl_path under [upload.lotw]"
            )
        self._timeout_s = timeout_s
        # With "-f report", a contact from another locator is skipped, not signed for this one.
        self._command = [*_virtual_display(), program, "-x", "-d", "-u", "-a", "compliant"]
        self._command += ["-f", "report", "-l", account.station_location]
        if passphrase := secrets.optional("passphrase"):
            self._command += ["-p", passphrase]

    def send(self, records: Sequence[str]) -> list[UploadAnswer]:
        # tqsl names a skipped contact by its line, so each must keep to one.
        code, output = self._run(adif_file([re.sub("[\r\n]", " ", r) for r in records]))
        if code not in (_ALL_SENT, _NONE_SENT, _SOME_SENT, _SENT_BEFORE):
            trouble = _TROUBLE.get(code, "tqsl failed")
            raise UploadStopped(f"{trouble} (exit code {code}: {_remarks(output)})")
        first = adif_file([]).count("\n") + 1
        lines = range(first, first + len(records))
        skipped = {
            int(line): _skipped(reason)
            for reason, line in _SKIPPED.findall(output)
            if int(line) in lines
        }
        rest = _unnamed(code, output, named=len(skipped), unnamed=len(records) - len(skipped))
        return [skipped.get(line, rest) for line in lines]

    def _run(self, text: str) -> tuple[int, str]:
        with tempfile.TemporaryDirectory(prefix="foxstation-") as folder:
            contacts, output = Path(folder, "foxstation.adi"), Path(folder, "output")
            contacts.write_bytes(text.encode())
            # A file, not a pipe: the display server may hold it open after tqsl has gone.
            with output.open("wb") as sink:
                process = subprocess.Popen(
                    [*self._command, contacts],
                    stdin=subprocess.DEVNULL,
                    stdout=sink,
                    stderr=sink,
                    env=os.environ | {"LC_ALL": "C.UTF-8", "LANGUAGE": "en", "TMPDIR": folder},
                    start_new_session=True,
                )
            try:
                code = process.wait(self._timeout_s)
            except subprocess.TimeoutExpired:
                raise UploadStopped(
                    f"tqsl did not finish within {self._timeout_s:g} s. It may be asking for a "
                    "passphrase: set one, or run tqsl by hand to see"
                ) from None
            finally:
                _end(process)
            said = output.read_text(errors="replace").replace(f"{contacts}: ", "")
            return code, re.sub(_TIME, "", said)


def _skipped(reason: str) -> UploadAnswer:
    if re.match("(?i)already uploaded|duplicate", reason):
        return UploadAnswer(UploadState.DUPLICATE)
    return UploadAnswer(UploadState.REFUSED, reason)


def _unnamed(code: int, output: str, named: int, unnamed: int) -> UploadAnswer:
    """Return the answer for the contacts that tqsl did not name. Its exit code is no proof."""
    known = int(found[1]) if (found := _KNOWN.search(output)) else 0
    explained = (named or known) and "were outside" not in output
    if code == _ALL_SENT or (code == _SOME_SENT and explained):
        return UploadAnswer(UploadState.SENT)
    if known >= named + unnamed or (code == _SENT_BEFORE and named + unnamed == 1):
        return UploadAnswer(UploadState.DUPLICATE)
    return UploadAnswer(
        UploadState.REFUSED,
        f"tqsl may not have sent it; offer it again with --retry ({_remarks(output)})",
    )


def _virtual_display() -> list[str]:
    """Return the command that gives tqsl a display, which it needs even in batch mode."""
    if os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"):
        return []
    program = shutil.which("xvfb-run")
    return [program, "--auto-servernum"] if program else []


def _end(process: "subprocess.Popen[bytes]") -> None:
    """End a tqsl that is still running, together with its display server."""
    for number in (signal.SIGTERM, signal.SIGKILL):
        if process.poll() is None:
            os.killpg(process.pid, number)
            with suppress(subprocess.TimeoutExpired):
                process.wait(_GRACE_S)


def _remarks(output: str) -> str:
    lines = map(str.strip, output.splitlines())
    useful = [line for line in lines if line and not line.startswith("TQSL Version")]
    return "; ".join(useful[-6:]) or "no reason given"
