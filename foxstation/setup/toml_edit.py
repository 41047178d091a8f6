"""Changes single keys of a TOML text, and leaves its comments and all else as they are."""

import re
import tomllib
from collections import Counter
from collections.abc import Mapping
from difflib import SequenceMatcher
from typing import Any

from foxstation.errors import InputError
from foxstation.tomlfile import Key, put_value, value_in

# What follows the first # that stands outside quotes.
_COMMENT = re.compile(r"""^(?:[^#"'\n]|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|["'])*+#(.*)""", re.MULTILINE)


def edited(text: str, changes: Mapping[Any, Any]) -> str:
    """Returns valid TOML `text` with each `Key` set to its new value. None removes a key."""
    import tomlkit
    from tomlkit.exceptions import TOMLKitError

    text = text.replace("\u00a0", " ")
    wanted = tomllib.loads(text)
    try:
        for key, value in changes.items():
            if value == value_in(wanted, key) and type(value) is type(value_in(wanted, key)):
                continue
            document = tomlkit.parse(text if text.endswith("\n") else f"{text}\n")
            put_value(document, key, _as_written(key, value))
            put_value(wanted, key, value)
            text = _keep_comments(text, document.as_string())
        # Dotted keys and tables in several parts can be laid out in ways that mislead tomlkit.
        if _without_empty_tables(tomllib.loads(text)) == _without_empty_tables(wanted):
            return text
    except (TOMLKitError, tomllib.TOMLDecodeError):
        pass
    raise InputError(
        "This cannot be changed without disturbing the rest of the configuration file. "
        "Edit the file by hand"
    )


def _keep_comments(old: str, new: str) -> str:
    """Keeps a removed or replaced line as a comment, if it had a comment that would be lost."""
    before, after = old.split("\n"), new.split("\n")
    lines = []
    for _, start, end, new_start, new_end in SequenceMatcher(None, before, after).get_opcodes():
        gone, come = before[start:end], after[new_start:new_end]
        if Counter(_COMMENT.findall("\n".join(gone))) - Counter(_COMMENT.findall("\n".join(come))):
            lines += [f"# {line}" for line in gone]
        lines += come
    return "\n".join(lines)


def _as_written(key: Key, value: Any) -> Any:
    if isinstance(value, list):
        return [_as_written(key, item) for item in value]
    if isinstance(value, str) and not value.isprintable():
        name = key if isinstance(key, str) else ".".join(key)
        raise InputError(f"{name} holds a character that cannot be typed: enter it again")
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _without_empty_tables(data: Mapping[str, Any]) -> dict[str, Any]:
    """Returns the contents without their empty tables, which mean the same as no table."""
    inner = {
        name: _without_empty_tables(each) if isinstance(each, dict) else each
        for name, each in data.items()
    }
    return {name: value for name, value in inner.items() if value != {}}
