"""Reads `foxstation.txt` as Notepad or TextEdit save it, and rewrites it without its passwords."""

import os
import re
import unicodedata
from dataclasses import dataclass, field
from difflib import get_close_matches
from importlib.resources import files
from pathlib import Path

from foxstation.errors import InputError
from foxstation.textfile import read_text

FILE_NAME = "foxstation.txt"
PASSWORDS = ("password", "wifi password")

# Each setting, and other names that people give it. Only the letters of a name are compared.
_OTHER_NAMES = {
    "call": ("callsign",),
    "locator": ("grid", "gridsquare", "qthlocator"),
    "password": ("pagepassword",),
    "country": ("wificountry",),
    "wifi name": ("wifi", "ssid", "wifissid", "wifinetwork"),
    "wifi password": ("psk", "wifipsk"),
    "key": ("keyline",),
}
_NAMES = {
    spelling: name
    for name, others in _OTHER_NAMES.items()
    for spelling in (name.replace(" ", ""), *others)
}
# Notepad adds a second .txt where Windows hides the first. TextEdit makes a new file as .rtf.
_FILE_NAMES = re.compile(r"foxstation(\.txt|\.rtf)*", re.IGNORECASE)
_LINE = re.compile(r"([^=:]*)[=:](.*)")
_QUOTED = re.compile(r"""["“„](.*)["”“]|['‘](.*)['’]""")
# TextEdit replaces these as they are typed. A phone's password field does not.
_AS_TYPED = str.maketrans({"‘": "'", "’": "'", "“": '"', "”": '"', "—": "--", "…": "..."})


@dataclass
class SdCardSettingsFile:
    """Holds what the owner wrote. `values` has only the settings that are not empty."""

    values: dict[str, str] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def find_files(boot_folder: Path) -> list[Path]:
    """Finds `foxstation.txt`, and whatever an editor may have called it instead."""
    paths = sorted(boot_folder.iterdir())
    return [path for path in paths if _FILE_NAMES.fullmatch(path.name) and path.is_file()]


def read_files(paths: list[Path]) -> SdCardSettingsFile:
    """Reads the settings. No problem quotes a line, because any line may hold a password."""
    card = SdCardSettingsFile()
    given: dict[str, set[str]] = {}
    for path in paths:
        try:
            lines = _plain_text(path).split("\n")
        except InputError as error:
            card.problems.append(f"{str(error).replace(str(path), path.name)}.")
            continue
        for number, line in enumerate(lines, 1):
            try:
                if setting := _read_line(line, card.notes):
                    given.setdefault(setting[0], set()).add(setting[1])
            except InputError as error:
                card.problems.append(
                    f"Line {number} of {path.name} {error}. It was removed, in case it held a "
                    "password. Type your value on the line that is there for it."
                )
    for name, values in given.items():
        if len(values) == 1:
            card.values[name] = values.pop()
        else:
            card.problems.append(
                f'"{name}" was given more than once, with different values, so none was used. '
                "Type it again."
            )
    return card


def blank_form() -> str:
    return files(__package__).joinpath(FILE_NAME).read_text("utf-8")


def remove_passwords(boot_folder: Path, card: SdCardSettingsFile) -> None:
    """Leaves one file: the blank form, filled in with every value that is not a password."""
    text = blank_form()
    for name, value in card.values.items():
        if name not in PASSWORDS:
            written = value if _value_of(name, value) == value else f'"{value}"'
            text = text.replace(f"\n{name} =\n", f"\n{name} = {written}\n")
    data = windows_text(text)
    main_file = boot_folder / FILE_NAME
    if not main_file.exists() or main_file.read_bytes() != data:
        _overwrite(main_file, data)
    for path in find_files(boot_folder):
        if not path.samefile(main_file):
            _overwrite(path, b"")
            path.unlink()


def windows_text(text: str) -> bytes:
    """Encodes a text so that even an old Notepad shows its lines and accents rightly."""
    return text.replace("\n", "\r\n").encode("ascii" if text.isascii() else "utf-8-sig")


def _plain_text(path: Path) -> str:
    text = read_text(path)
    if text.startswith("{\\rtf"):
        from striprtf.striprtf import rtf_to_text

        text = rtf_to_text(text, errors="replace")  # type: ignore[no-untyped-call]
    # TextEdit ends a line with U+2028 when Ctrl-Return is pressed.
    text = text.replace("\u2028", "\n").replace("\u00a0", " ")
    return re.sub("[\0\u200b\ufeff]", "", text)


def _read_line(line: str, notes: list[str]) -> tuple[str, str] | None:
    """Returns the setting's name and value. None for a comment, an empty line or an empty value."""
    line = line.strip()
    if not line or line.startswith("#"):
        return None
    parts = _LINE.fullmatch(line)
    if not parts:
        raise InputError("has no = sign")
    spelling = re.sub("[^a-z]", "", parts[1].lower())
    if spelling not in _NAMES:
        close = get_close_matches(spelling, _NAMES, n=1)
        hint = f' (did you mean "{_NAMES[close[0]]}"?)' if close else ""
        raise InputError(f"names no setting that this file has{hint}")
    name, written = _NAMES[spelling], parts[2].strip()
    value = _value_of(name, written)
    if name in PASSWORDS and value and _QUOTED.fullmatch(written):
        notes.append(f'The quotation marks around "{name}" were not taken as part of it.')
    return (name, value) if value else None


def _value_of(name: str, written: str) -> str:
    # In a password or a network's name, a # is not the start of a comment.
    if name not in (*PASSWORDS, "wifi name"):
        written = unicodedata.normalize("NFKC", written).partition("#")[0].rstrip(". ")
    value = written.strip()
    if quoted := _QUOTED.fullmatch(value):
        value = quoted[1] or quoted[2] or ""
    return value.translate(_AS_TYPED) if name in PASSWORDS else value


def _overwrite(path: Path, data: bytes) -> None:
    """Writes in place, because a file that is replaced leaves its old bytes on the card."""
    path.touch()
    with path.open("r+b") as file:
        file.write(data.ljust(path.stat().st_size))
        file.flush()
        os.fsync(file.fileno())
        file.truncate(len(data))
        os.fsync(file.fileno())
