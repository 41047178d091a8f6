"""What the console can be told to do: each action's key, its typed equivalent and its help."""

from typing import NamedTuple


class Action(NamedTuple):
    word: str  # typed after a slash
    key: str | None  # as prompt_toolkit names it
    help: str
    value: str = ""  # what follows the word
    macro: str | None = None  # the station's message that it sends

    @property
    def key_name(self) -> str:
        return {"pageup": "PgUp", "pagedown": "PgDn"}.get(self.key or "", (self.key or "").upper())


ACTIONS = {
    action.word: action
    for action in (
        Action("cq", "f1", "call once", macro="cq"),
        Action("ex", "f2", "send the exchange", macro="exchange"),
        Action("agn", "f3", "ask again", macro="again"),
        Action("qrs", "f4", "ask for slower", macro="qrs"),
        Action("tu", "f5", "say goodbye, and log", macro="tu"),
        Action("repeat", "f6", "call again and again"),
        Action("accept", "f7", "take what was heard"),
        Action("log", "f8", "log, sending nothing"),
        Action("help", "f9", "this page"),
        Action("quit", "f10", "leave"),
        Action("faster", "pageup", "1 WPM faster"),
        Action("slower", "pagedown", "1 WPM slower"),
        Action("send", None, "send this", "TEXT"),
        Action("clear", None, "drop the contact"),
        Action("wpm", None, "words a minute", "N"),
        Action("cpm", None, "characters a minute", "N"),
        Action("farnsworth", None, "wide gaps; 0: off", "N"),
        Action("slow", None, "60 cpm at most", "on|off"),
        Action("band", None, "change band", "20m"),
        Action("freq", None, "change frequency", "KHZ"),
        Action("stop", None, "forbid all sending"),
        Action("resume", None, "allow it again"),
    )
}
MACRO_KEYS = {action.macro: action.key_name for action in ACTIONS.values() if action.macro}
