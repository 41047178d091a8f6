"""The console's actions: the key of each, its typed command and its help text."""

from typing import NamedTuple


class ConsoleAction(NamedTuple):
    """Describes one action: its slash command, its key and its line in the help."""

    word: str  # typed after a slash
    key: str | None  # as prompt_toolkit names it
    help: str  # empty if another action's help names this one
    value: str = ""  # what follows the word; in brackets if it may be left out
    macro: str | None = None  # the station's message that it sends

    @property
    def key_name(self) -> str:
        names = {"pageup": "PgUp", "pagedown": "PgDn", "up": "Up"}
        return names.get(self.key or "", (self.key or "").upper().replace("C-", "^"))


ACTIONS = {
    action.word: action
    for action in (
        ConsoleAction("cq", "f1", "call once", macro="cq"),
        ConsoleAction("ex", "f2", "send the exchange", macro="exchange"),
        ConsoleAction("agn", "f3", "ask again", macro="again"),
        ConsoleAction("qrs", "f4", "ask for slower", macro="qrs"),
        ConsoleAction("tu", "f5", "say goodbye, and log", macro="tu"),
        ConsoleAction("repeat", "f6", "call again and again"),
        ConsoleAction("accept", "f7", "take what is offered"),
        ConsoleAction("log", "f8", "log, sending nothing"),
        ConsoleAction("help", "f9", "this page"),
        ConsoleAction("quit", "f10", "leave"),
        # F11 is passed over, because most terminals keep it for themselves.
        ConsoleAction("missing", "f12", "ask for what is missing", macro="ask"),
        ConsoleAction("qrl", "c-f", "is the frequency free?", macro="qrl"),
        ConsoleAction("qrz", "c-q", "who is calling?", macro="qrz"),
        ConsoleAction("edit", "up", "correct a logged contact", "[CALL]"),
        ConsoleAction("undo", "c-z", "take the last step back"),
        ConsoleAction("faster", "pageup", "1 WPM faster"),
        ConsoleAction("slower", "pagedown", "1 WPM slower"),
        ConsoleAction("send", None, "send this", "TEXT"),
        ConsoleAction("own", None, "own message (Shift-Fn)", "N"),
        ConsoleAction("carrier", None, "a carrier, to tune", "[S]"),
        ConsoleAction("clear", None, "drop the contact"),
        ConsoleAction("wpm", None, "speed; or /cpm N", "N"),
        ConsoleAction("cpm", None, "", "N"),
        ConsoleAction("farnsworth", None, "wide gaps; 0: off", "N"),
        ConsoleAction("slow", None, "60 cpm at most", "on|off"),
        ConsoleAction("band", None, "change band", "20m"),
        ConsoleAction("freq", None, "change frequency", "KHZ"),
        ConsoleAction("spots", None, "who heard me, who calls"),
        ConsoleAction("spot", None, "tune to that station", "CALL"),
        ConsoleAction("tuned", None, "the rig is there now"),
        ConsoleAction("calls", None, "automatic calls", "on|off"),
        ConsoleAction("check", None, "am I ready?"),
        ConsoleAction("stop", None, "forbid; /resume allows"),
        ConsoleAction("resume", None, ""),
    )
}
MACRO_KEYS = {action.macro: action.key_name for action in ACTIONS.values() if action.macro}
# A terminal reports Shift-F1 to Shift-F6 as F13 to F18.
OWN_MESSAGE_KEYS = {f"f{12 + number}": str(number) for number in range(1, 7)}
