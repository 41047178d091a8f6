"""The API's commands: `POST /api/NAME` with a JSON body, or the same on the live connection."""

import asyncio
import contextlib
from collections.abc import Iterator
from concurrent.futures import Future
from datetime import datetime
from typing import Annotated, Any

import msgspec
from msgspec import Meta

from foxstation.clock import iso_utc
from foxstation.errors import FoxError, InputError, NotPermitted
from foxstation.host.stop_files import NO_END, check_stop_end, parse_stop_end
from foxstation.operating.contact_controls import UnfinishedEntryLine
from foxstation.operating.controls import StationControls
from foxstation.radio.timing import CHARACTERS_PER_WORD
from foxstation.station.message import MessageSource, MessageState, QueuedMessage
from foxstation.web.replies import HttpError, converted, own_fields
from foxstation.web.request_ids import RequestIdAndTapTime

# How long `send` waits for the rig's read-back before it answers "waiting".
VERDICT_WAIT_S = 8
SAVE_WAIT_S = 0.05

Text = Annotated[str, Meta(max_length=2000)]


class ApiCommand(msgspec.Struct, forbid_unknown_fields=True):
    """The base of all commands. Its fields are those of the JSON body."""

    @property
    def may_key(self) -> bool:
        """Whether it can put the rig on the air, and so must not act if it comes late."""
        return False

    async def run(self, controls: StationControls, source: MessageSource) -> dict[str, Any] | None:
        raise NotImplementedError


class TransmitCommand(ApiCommand):
    """A command that can put the rig on the air."""

    @property
    def may_key(self) -> bool:
        return True


class CommandWithEntryLine(ApiCommand, kw_only=True):
    """A command that takes the client's line into the contact first."""

    line: Text | None = None
    revision: int | None = None

    async def run(self, controls: StationControls, source: MessageSource) -> dict[str, Any]:
        def act() -> dict[str, Any]:
            line = UnfinishedEntryLine(self.line, self.revision)
            waits = controls.line_waits(line)
            answer = self.act(controls, source, line) or {}
            if self.revision is None and not waits:
                return answer  # as it was released
            return answer | {"revision": controls.revision, "line_waits": waits}

        return await asyncio.to_thread(act)

    def act(
        self, controls: StationControls, source: MessageSource, line: UnfinishedEntryLine
    ) -> dict[str, Any] | None:
        """Runs in a thread, as it may wait for the log."""
        raise NotImplementedError


class SendTextCommand(TransmitCommand):
    text: Text
    wpm: float | None = None
    cpm: float | None = None
    rehearse: bool = False

    async def run(self, controls: StationControls, source: MessageSource) -> dict[str, Any]:
        wpm = _wpm(self.wpm, self.cpm)
        message = controls.send(self.text, source, wpm=wpm, rehearse=self.rehearse)
        return await _receipt_once_cleared(message, source)


class SendKeystrokesCommand(TransmitCommand):
    text: Text
    rehearse: bool = False

    async def run(self, controls: StationControls, source: MessageSource) -> dict[str, Any]:
        return _receipt(controls.type(self.text, source, rehearse=self.rehearse))


class EraseUnsentLettersCommand(ApiCommand):
    count: Annotated[int, Meta(ge=1)] = 1

    async def run(self, controls: StationControls, source: MessageSource) -> None:
        controls.erase(self.count, source)


class SendMacroCommand(CommandWithEntryLine):
    name: Text
    repeat: bool = False
    rehearse: bool = False

    @property
    def may_key(self) -> bool:
        return True

    def act(
        self, controls: StationControls, source: MessageSource, line: UnfinishedEntryLine
    ) -> dict[str, Any]:
        return _receipt(
            controls.macro(self.name, source, line, repeat=self.repeat, rehearse=self.rehearse)
        )


class SendCarrierCommand(TransmitCommand):
    seconds: Annotated[float, Meta(ge=0.1, le=600)] | None = None

    async def run(self, controls: StationControls, source: MessageSource) -> dict[str, Any]:
        carrier = controls.carrier(self.seconds, source)
        answer = await _receipt_once_cleared(carrier.message, source)
        return answer | {"seconds": carrier.seconds, "notice": carrier.notice}


class StopRepeatingCqCommand(ApiCommand):
    async def run(self, controls: StationControls, source: MessageSource) -> None:
        controls.stop_repeating()


class PostponeCqCommand(ApiCommand):
    async def run(self, controls: StationControls, source: MessageSource) -> None:
        controls.hold()


class PauseAutomaticCallsCommand(ApiCommand):
    paused: bool

    @property
    def may_key(self) -> bool:
        return not self.paused

    async def run(self, controls: StationControls, source: MessageSource) -> dict[str, Any]:
        controls.pause_calls(self.paused)
        return {"paused": self.paused}


class AbortSendingCommand(ApiCommand):
    async def run(self, controls: StationControls, source: MessageSource) -> None:
        controls.abort()


class StopCommand(ApiCommand, forbid_unknown_fields=False):
    until: Any = None  # of any type, so that a mistake in it cannot prevent the STOP

    async def run(self, controls: StationControls, source: MessageSource) -> dict[str, Any]:
        if self.until is None:
            await _saved(controls.stop())
            return {"stopped": True}
        try:
            end = parse_stop_end(self.until)
            check_stop_end(end, controls.clock.now())
        except InputError as error:
            await _saved(controls.stop())
            raise InputError(f"{error}. {NO_END}") from None
        await _saved(controls.stop(end))
        return {"stopped": True, "until": iso_utc(end)}


class ResumeCommand(TransmitCommand):
    async def run(self, controls: StationControls, source: MessageSource) -> dict[str, Any]:
        await asyncio.wrap_future(controls.resume())
        return {"stopped": False}


class SetSpeedCommand(ApiCommand):
    wpm: float | None = None
    cpm: float | None = None
    farnsworth_wpm: float | None = None
    qrs: bool | None = None

    async def run(self, controls: StationControls, source: MessageSource) -> None:
        controls.set_speed(_wpm(self.wpm, self.cpm), self.farnsworth_wpm, self.qrs)


class SetFrequencyCommand(ApiCommand):
    band: Text | None = None
    freq_khz: Annotated[float, Meta(gt=0, le=2e6)] | None = None

    async def run(self, controls: StationControls, source: MessageSource) -> dict[str, Any]:
        return {"freq_khz": controls.tune(self.band, self.freq_khz) / 1000}


class PreviewLineCommand(ApiCommand):
    line: Text
    typing: bool = False

    async def run(self, controls: StationControls, source: MessageSource) -> dict[str, Any]:
        status = await asyncio.to_thread(controls.preview, self.line, typing=self.typing)
        return {"desk": status.desk, "macros": status.macros}


class EnterLineCommand(CommandWithEntryLine):
    line: Text
    commit: bool = True

    def act(
        self, controls: StationControls, source: MessageSource, line: UnfinishedEntryLine
    ) -> None:
        controls.enter(self.line, commit=self.commit, revision=self.revision)


class LogContactCommand(CommandWithEntryLine):
    def act(
        self, controls: StationControls, source: MessageSource, line: UnfinishedEntryLine
    ) -> dict[str, Any]:
        contact = controls.log(line)
        return {"id": contact.id, "call": contact.call}


class ClearContactCommand(CommandWithEntryLine):
    def act(
        self, controls: StationControls, source: MessageSource, line: UnfinishedEntryLine
    ) -> None:
        controls.clear(line)


class AcceptTypoCorrectionCommand(CommandWithEntryLine):
    def act(
        self, controls: StationControls, source: MessageSource, line: UnfinishedEntryLine
    ) -> None:
        controls.accept(line)


class RecallContactCommand(CommandWithEntryLine):
    call: Text = ""

    def act(
        self, controls: StationControls, source: MessageSource, line: UnfinishedEntryLine
    ) -> None:
        controls.recall(self.call, line)


class UndoContactStepCommand(CommandWithEntryLine):
    def act(
        self, controls: StationControls, source: MessageSource, line: UnfinishedEntryLine
    ) -> None:
        controls.undo(self.revision)


class RerunReadinessChecksCommand(ApiCommand):
    async def run(self, controls: StationControls, source: MessageSource) -> None:
        await asyncio.to_thread(controls.check_again)


class SetClockCommand(ApiCommand):
    time: Text
    confirm: bool = False

    async def run(self, controls: StationControls, source: MessageSource) -> dict[str, Any]:
        try:
            time = datetime.fromisoformat(self.time.strip().upper())
        except ValueError:
            raise InputError(
                f"{self.time[:40]!r} is not a time: write it as in 2026-12-20T09:40:00Z"
            ) from None
        with _as_conflict():
            await asyncio.to_thread(controls.vouch, time, confirmed=self.confirm)
        return {"time": iso_utc(controls.clock.now())}


class ShutdownCommand(ApiCommand):
    """Shuts the computer down."""

    async def run(self, controls: StationControls, source: MessageSource) -> None:
        with _as_conflict():
            controls.shut_down()


COMMANDS: dict[str, type[ApiCommand]] = {
    "send": SendTextCommand,
    "type": SendKeystrokesCommand,
    "erase": EraseUnsentLettersCommand,
    "macro": SendMacroCommand,
    "carrier": SendCarrierCommand,
    "pause": StopRepeatingCqCommand,
    "hold": PostponeCqCommand,
    "calls": PauseAutomaticCallsCommand,
    "abort": AbortSendingCommand,
    "stop": StopCommand,
    "resume": ResumeCommand,
    "speed": SetSpeedCommand,
    "tune": SetFrequencyCommand,
    "preview": PreviewLineCommand,
    "enter": EnterLineCommand,
    "save": LogContactCommand,
    "clear": ClearContactCommand,
    "accept": AcceptTypoCorrectionCommand,
    "recall": RecallContactCommand,
    "takeback": UndoContactStepCommand,
    "check": RerunReadinessChecksCommand,
    "clock": SetClockCommand,
    "shutdown": ShutdownCommand,
}


async def run_command(
    controls: StationControls, name: str, body: Any, source: MessageSource
) -> dict[str, Any]:
    if name not in COMMANDS:
        raise InputError(f"There is no command {name!r}: use one of {', '.join(COMMANDS)}")
    fields = ", ".join(COMMANDS[name].__struct_fields__) or "no fields"
    advice = f"{name} takes a JSON object with {fields}"
    command = converted(own_fields(body), COMMANDS[name], advice)
    if command.may_key:
        RequestIdAndTapTime.of(body).refuse_if_late()
    return await command.run(controls, source) or {}


@contextlib.contextmanager
def _as_conflict() -> Iterator[None]:
    """Answer with 409: the request is correct, but the station's state rules it out."""
    try:
        yield
    except InputError:
        raise
    except FoxError as error:
        raise HttpError(409, str(error)) from None


async def _saved(stop: Future[None]) -> None:
    """Wait briefly for a STOP to be saved. The key is up already, whatever the disk does."""
    with contextlib.suppress(TimeoutError):
        await asyncio.wait_for(asyncio.wrap_future(stop), SAVE_WAIT_S)


def _wpm(wpm: float | None, cpm: float | None) -> float | None:
    if wpm is not None and cpm is not None:
        raise InputError("Give wpm or cpm, not both")
    return wpm if cpm is None else cpm / CHARACTERS_PER_WORD


async def _receipt_once_cleared(message: QueuedMessage, source: MessageSource) -> dict[str, Any]:
    """Wait for the rig's read-back. The console sees that in the status, so it is not held up."""
    if source is not MessageSource.CONSOLE:
        for _ in range(VERDICT_WAIT_S * 50):
            if message.state is not MessageState.WAITING:
                break
            await asyncio.sleep(0.02)
    return _receipt(message)


def _receipt(message: QueuedMessage) -> dict[str, Any]:
    if message.state is MessageState.REFUSED or (
        message.state is MessageState.CUT and not message.started
    ):
        raise NotPermitted(f"Not sent: {message.reason}")
    return {"id": message.id, "state": message.state, "on_air": message.on_air}
