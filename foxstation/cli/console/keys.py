"""The console's actions: the key of each, its typed command and its help text."""

from typing import NamedTuple


class Action(NamedTuple):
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
        Action("cq", "f1", "call once", macro="cq"),
        Action("ex", "f2", "send the exchange", macro="exchange"),
        Action("agn", "f3", "ask again", macro="again"),
        Action("qrs", "f4", "ask for slower", macro="qrs"),
        Action("tu", "f5", "say goodbye, and log", macro="tu"),
        Action("repeat", "f6", "call again and again"),
        Action("accept", "f7", "take what is offered"),
        Action("log", "f8", "log, sending nothing"),
        Action("help", "f9", "this page"),
        Action("quit", "f10", "leave"),
        # F11 is passed over, because most terminals keep it for themselves.
        Action("missing", "f12", "ask for what is missing", macro="ask"),
        Action("qrl", "c-f", "is the frequency free?", macro="qrl"),
        Action("qrz", "c-q", "who is calling?", macro="qrz"),
        Action("edit", "up", "correct a logged contact", "[CALL]"),
        Action("undo", "c-z", "take the last step back"),
        Action("faster", "pageup", "1 WPM faster"),
        Action("slower", "pagedown", "1 WPM slower"),
        Action("send", None, "send this", "TEXT"),
        Action("own", None, "own message (Shift-Fn)", "N"),
        Action("carrier", None, "a carrier, to tune", "[S]"),
        Action("clear", None, "drop the contact"),
        Action("wpm", None, "speed; or /cpm N", "N"),
        Action("cpm", None, "", "N"),
        Action("farnsworth", None, "wide gaps; 0: off", "N"),
        Action("slow", None, "60 cpm at most", "on|off"),
        Action("band", None, "change band", "20m"),
        Action("freq", None, "change frequency", "KHZ"),
        Action("spots", None, "who heard me, who calls"),
        Action("spot", None, "tune to that station", "CALL"),
        Action("tuned", None, "the rig is there now"),
        Action("calls", None, "automatic calls", "on|off"),
        Action("check", None, "am I ready?"),
        Action("stop", None, "forbid; /resume allows"),
        Action("resume", None, ""),
    )
}
MACRO_KEYS = {action.macro: action.key_name for action in ACTIONS.values() if action.macro}
# A terminal reports Shift-F1 to Shift-F6 as F13 to F18.
OWN_MESSAGE_KEYS = {f"f{12 + number}": str(number) for number in range(1, 7)}
