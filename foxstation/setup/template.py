"""Writes a new configuration file from the commented template."""

import json
import re
from collections.abc import Mapping
from importlib.resources import files

from foxstation.errors import InputError

Value = str | float | list[float] | list[str]

_TABLE = re.compile(r"\[(\w+)\]")
_SETTING = re.compile(r"(?:# )?(\w+) = .*?(?: +(# .*))?")
_COMMENT_COLUMN = 30


def render(values: Mapping[str, Value]) -> str:
    """Returns the template with each of `values`, keyed like `rig.model`, switched on."""
    left = dict(values)
    lines = []
    table = ""
    for line in files(__package__).joinpath("template.toml").read_text("utf-8").splitlines():
        if heading := _TABLE.fullmatch(line):
            table = heading[1]
        elif (setting := _SETTING.fullmatch(line)) and f"{table}.{setting[1]}" in left:
            assignment = f"{setting[1]} = {_toml(left.pop(f'{table}.{setting[1]}'))}"
            line = f"{assignment:{_COMMENT_COLUMN}}  {setting[2] or ''}".rstrip()
        lines.append(line)
    if left:
        raise KeyError(f"the template lacks {', '.join(left)}")
    return "\n".join(lines) + "\n"


def _toml(value: Value) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    if not isinstance(value, str):
        return f"{value:.10g}"
    if not value.isprintable():
        raise InputError(f"{value!r} holds a character that cannot be typed: enter it again")
    return json.dumps(value, ensure_ascii=False)
