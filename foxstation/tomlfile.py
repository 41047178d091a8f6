"""Reads TOML into typed tables, with errors that name the file, the key and the remedy."""

import difflib
import math
import re
import tomllib
from collections.abc import Callable, Iterable, Mapping, MutableMapping
from datetime import UTC, date, datetime, time
from pathlib import Path
from typing import Any, TypeVar

import msgspec
from msgspec import inspect as types

from foxstation.errors import InputError, SettingError
from foxstation.textfile import read_text


class TomlTable(msgspec.Struct, frozen=True):
    """A TOML table. Give bounds with `msgspec.Meta`; raise `SettingError` in `__post_init__`."""

    def _normalise(self, key: str, parse: Callable[[Any], Any]) -> None:
        """Replaces a key's value by `parse(value)`. An InputError becomes an error of that key."""
        if getattr(self, key) is not None:
            try:
                msgspec.structs.force_setattr(self, key, parse(getattr(self, key)))
            except InputError as error:
                raise SettingError(key, f"is wrong: {error}") from None


T = TypeVar("T", bound=TomlTable)

# A key such as "rig.model", or its parts if one of them holds a dot.
Key = str | tuple[str, ...]

END_OF_DAY = time.max  # what "24:00" is read as

_SETTING = re.compile(r"\s*[\w.-]+\s*=(?!=)")
_HEADING = re.compile(r"\s*\[+[\w. -]+(\]|$)")
# A URL may hold a password, wherever it has been put.
_SECRET = re.compile(r"token|password|secret|key *=|notify|urls|://", re.IGNORECASE)


class _UnknownTomlKey(Exception):
    def __init__(self, prefix: str, name: str, known: list[str]) -> None:
        super().__init__(f"{prefix}{_unless_url(name)} is not a known key")
        self._name = name
        self._known = known

    def remedy(self, file: types.Type) -> str:
        """Suggests a similar key or, if the spelling is right, the heading that it belongs to."""
        if difflib.get_close_matches(self._name, self._known, cutoff=0.7):
            return suggestion(self._name, self._known)
        for field in file.fields if isinstance(file, types.StructType) else ():
            if self._name == field.encode_name:
                return "Put it at the top of the file, before the first [table]"
            inner = field.type.fields if isinstance(field.type, types.StructType) else ()
            if self._name in (key.encode_name for key in inner):
                return f"Put it under [{field.encode_name}]"
        return suggestion(self._name, self._known)


def read_toml(path: Path) -> dict[str, Any]:
    return parse_toml(read_text(path), path)


def parse_toml(text: str, path: Path) -> dict[str, Any]:
    """Parses `text` as the contents of the file at `path`, which errors name."""
    text = text.replace("\u00a0", " ")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"line (\d+)", str(error))
        lines = text.rstrip().split("\n")
        number = min(int(place[1]), len(lines)) if place else len(lines)
        line = lines[number - 1].strip()
        raise InputError(
            f"{path}: line {number} cannot be read: {_quotable(lines[:number])!r}. "
            f"{_repeated_heading(lines[:number]) or _syntax_remedy(line, str(error))}"
        ) from None


def _repeated_heading(lines: list[str]) -> str | None:
    """The remedy, if the last of these lines repeats an earlier heading."""
    *earlier, last = [found and found[0].strip() for found in map(_HEADING.match, lines)]
    if not last or last.startswith("[[") or last not in earlier:
        return None
    return (
        f"{last} is there twice: put these lines under the first, on line "
        f"{earlier.index(last) + 1}, and remove this heading"
    )


def _quotable(lines: list[str]) -> str:
    """The last of these lines, without its value if that may be a secret or a part of one."""
    line = lines[-1].strip()
    # The heading that it stands under, and the key whose value it may continue.
    above = [
        next((found[0] for found in map(kind.match, reversed(lines)) if found), "")
        for kind in (_HEADING, _SETTING)
    ]
    if not _SECRET.search(" ".join([line, *above])):
        return line[:80]
    own = _SETTING.match(line)
    return f"{own[0]} ..." if own else "..."


def salvage_toml(path: Path) -> dict[str, dict[str, Any]]:
    """Reads what it can of a broken file, so that a mistake in it never prevents a STOP."""
    try:
        found = read_toml(path)
    except InputError:
        found = _read_line_by_line(path)
    return {
        name.strip().lower(): {key.strip().lower(): value for key, value in table.items()}
        for name, table in found.items()
        if isinstance(table, dict)
    }


def _read_line_by_line(path: Path) -> dict[str, Any]:
    tables: dict[str, Any] = {}
    table: dict[str, Any] = {}
    for line in map(str.strip, read_text(path).splitlines()):
        if line.startswith("["):
            table = tables.setdefault(line.partition("#")[0].strip("[] \t").lower(), {})
            continue
        try:
            entry = tomllib.loads(line)
        except tomllib.TOMLDecodeError:
            key, _, value = line.partition("#")[0].partition("=")
            entry = {key.strip(): value.strip().strip("\"'“”„‘’")}
        for key, value in entry.items():
            table.setdefault(key, value)
    return tables


def value_in(data: Mapping[str, Any], key: Key) -> Any:
    """The value of a key in a file's contents, or None. Letter case makes no difference."""
    found: Any = data
    for name in _parts(key):
        found = found.get(_as_spelt(name, found)) if isinstance(found, Mapping) else None
    return found


def put_value(data: MutableMapping[str, Any], key: Key, value: Any) -> None:
    """Sets a key in a file's contents, adding the tables that it needs. None removes the key."""
    first, *rest = _parts(key)
    name = _as_spelt(first, data)
    if not rest:
        if value is not None:
            data[name] = value
        elif name in data:
            del data[name]
    elif isinstance(data.get(name), MutableMapping):
        put_value(data[name], tuple(rest), value)
    elif value is not None:
        table: dict[str, Any] = {}
        put_value(table, tuple(rest), value)
        data[name] = table


def _parts(key: Key) -> tuple[str, ...]:
    return tuple(key.split(".")) if isinstance(key, str) else key


def _as_spelt(name: str, table: Mapping[str, Any]) -> str:
    return next((each for each in table if each.strip().lower() == name), name)


def load_table(kind: type[T], data: dict[str, Any], path: Path) -> T:
    """Build `kind` from the contents of the file at `path`. Paths are relative to that file."""
    info = types.type_info(kind)
    try:
        table: T = _build(info, data, "", path.absolute().parent)
    except _UnknownTomlKey as error:
        raise InputError(f"{path}: {error}. {error.remedy(info)}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return table


def _unless_url(name: str) -> str:
    return "(a URL)" if "://" in name else name


def suggestion(word: str, known: Iterable[str]) -> str:
    """Returns "Did you mean ...?" for the most similar known word, or else lists them all."""
    choices = list(known)
    nearest = difflib.get_close_matches(word.lower(), choices, n=1)
    return f"Did you mean {nearest[0]}?" if nearest else f"Use one of: {', '.join(choices)}"


def _syntax_remedy(line: str, error: str) -> str:
    if "twice" in error or "overwrite" in error:
        return "It is set twice: keep one"
    if re.search("[“”„‘’]", line):
        return 'Use straight quotes (") in place of the curly ones'
    if re.search(r"=\s*\d+,\d", line):
        return "Write decimals with a point, as in 0.5"
    if "\\" in line:
        return "Write / in place of \\"
    return 'Write key = "text" with quotes, key = 5 without a unit, or key = true'


def _build(kind: types.Type, value: Any, key: str, folder: Path) -> Any:
    """Converts a value of the file to the type `kind`. `key` names it in errors."""
    if isinstance(kind, types.Metadata):
        return _build(kind.type, value, key, folder)
    if isinstance(kind, types.UnionType):
        options = [option for option in kind.types if not isinstance(option, types.NoneType)]
        fitting = [o for o in options if isinstance(o, types.VarTupleType) == (type(value) is list)]
        return _build((fitting or options)[0], value, key, folder)
    if isinstance(kind, types.StructType) and isinstance(value, dict):
        return _build_table(kind, value, f"{key}." if key else "", folder)
    if isinstance(kind, types.DictType) and isinstance(value, dict):
        return {
            _build(kind.key_type, name.lower(), f"a key of {key}", folder): _build(
                kind.value_type, item, f"{key}.{name}", folder
            )
            for name, item in value.items()
        }
    if isinstance(kind, types.VarTupleType):
        items = value if isinstance(value, list) else [value]
        return tuple(
            _build(kind.item_type, item, f"{key}[{number}]", folder)
            for number, item in enumerate(items, 1)
        )
    try:
        return _build_value(kind, value, folder)
    except (ValueError, TypeError, RuntimeError, OverflowError, msgspec.ValidationError):
        shown = "a table" if isinstance(value, dict) else msgspec.json.encode(value).decode()
        if isinstance(value, float):
            shown = f"{value:g}"
        if _SECRET.search(f"{key} {shown}"):
            shown = "something else"
        raise InputError(f"{key} is {shown}, but must be {_expected(kind, key)}") from None


def _build_table(kind: types.StructType, data: dict[str, Any], prefix: str, folder: Path) -> Any:
    fields = {field.encode_name: field for field in kind.fields}
    values = {}
    for name, value in data.items():
        field = fields.get(name.strip().lower())
        if field is None:
            raise _UnknownTomlKey(prefix, name, list(fields))
        if field.name in values:
            raise InputError(f"{prefix}{field.encode_name} is set twice: keep one")
        values[field.name] = _build(field.type, value, prefix + field.encode_name, folder)
    for name, field in fields.items():
        if field.required and field.name not in values:
            if not isinstance(field.type, types.StructType):
                where = f" under [{prefix[:-1]}]" if prefix else ""
                raise InputError(f"{prefix}{name} is missing: add a line {name} = ...{where}")
            values[field.name] = _build(field.type, {}, prefix + name, folder)
    try:
        return kind.cls(**values)
    except SettingError as error:
        raise InputError(f"{prefix}{error}") from None


def _build_value(kind: types.Type, value: Any, folder: Path) -> Any:
    if isinstance(value, str) and "\0" in value:
        raise ValueError(value)
    match kind:
        case types.CustomType(cls=cls) if cls is Path and value:
            return folder / Path(value).expanduser()
        case types.StrType() if type(value) in (str, int, date):
            return str(value).strip()
        case types.LiteralType():
            spelt = {str(choice).lower(): choice for choice in kind.values}
            if str(value).strip().lower() in spelt:
                return spelt[str(value).strip().lower()]
        case types.IntType() | types.FloatType():
            whole = isinstance(kind, types.IntType)
            number = msgspec.convert(value, int if whole else float, strict=False)
            if (
                math.isfinite(number)
                and (kind.ge is None or number >= kind.ge)
                and (kind.gt is None or number > kind.gt)
                and (kind.le is None or number <= kind.le)
            ):
                return number
        case types.BoolType():
            return msgspec.convert(value, bool, strict=False)
        case types.DateType():
            return date.fromisoformat(str(value).strip())
        case types.TimeType():
            if parts := re.fullmatch(r"(\d?\d):(\d\d)(?::(\d\d))?", str(value).strip()):
                hour, minute, second = map(int, parts.groups("0"))
                return (
                    END_OF_DAY
                    if (hour, minute, second) == (24, 0, 0)
                    else time(hour, minute, second)
                )
        case types.DateTimeType() if ":" in str(value):
            moment = datetime.fromisoformat(str(value).strip())
            return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
        case types.AnyType():
            return value
    raise ValueError(value)


def _expected(kind: types.Type, key: str) -> str:
    """Describes the values that a key of this type accepts."""
    match kind:
        case types.IntType() | types.FloatType():
            words = "a whole number" if isinstance(kind, types.IntType) else "a number"
            bounds = (("at least", kind.ge), ("above", kind.gt), ("at most", kind.le))
            limits = " and ".join(f"{name} {at:g}" for name, at in bounds if at is not None)
            return f"{words}, {limits}" if limits else words
        case types.LiteralType():
            return "one of " + ", ".join(msgspec.json.encode(v).decode() for v in kind.values)
        case types.BoolType():
            return "true or false"
        case types.DateType():
            return 'a date such as "2026-11-08"'
        case types.TimeType():
            return 'a time of day such as "09:30"'
        case types.DateTimeType():
            return 'a UTC date and time such as "2026-11-08 09:30"'
        case types.StructType() | types.DictType():
            return f"a table: write [{key}] on a line of its own, with its keys below"
    return "text in quotes"
