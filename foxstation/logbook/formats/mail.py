"""Opens a saved e-mail (.eml): its text and its attachments."""

import email
import email.policy
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from email.message import EmailMessage
from html.parser import HTMLParser
from pathlib import Path

from foxstation.errors import InputError

LARGEST_MAIL_MB = 50

_QUOTE_MARKS = re.compile(r"(?m)^(> ?)+")
_NO_LOGS = re.compile(r"image/|audio/|video/|.*(signature|vcard|pgp-keys|calendar)")


@dataclass
class ParsedEmail:
    """The parts of an e-mail that may hold a log or name its sender."""

    heading: list[str] = field(default_factory=list)  # who sent it, and its subject
    texts: list[str] = field(default_factory=list)  # the same message in each form, best first
    attachments: list[tuple[str, bytes]] = field(default_factory=list)  # each with its name


def read_mail(path: Path) -> ParsedEmail:
    """Read the message, with any that it forwards. Pictures and signatures are left out."""
    if path.stat().st_size > LARGEST_MAIL_MB * 1e6:
        raise InputError(f"is an e-mail of over {LARGEST_MAIL_MB} MB. Save its log as a file")
    data = path.read_bytes().removeprefix(b"\xef\xbb\xbf")
    mail = ParsedEmail()
    forms: dict[str, list[str]] = {"text/plain": [], "text/html": []}
    try:
        for part in email.message_from_bytes(data, policy=email.policy.default).walk():
            mail.heading += [f"{n}: {part[n]}" for n in ("From", "Subject") if n in part]
            kind, name = part.get_content_type(), part.get_filename()
            if kind in forms and not name and not part.is_attachment():
                forms[kind].append(_text(part))
            elif not part.is_multipart() and not _NO_LOGS.match(kind):
                mail.attachments.append((name or "attachment", _bytes(part)))
    except (ValueError, IndexError, AttributeError, RecursionError):
        raise InputError("is a damaged e-mail. Save it again, or save its log as a file") from None
    plain, html = ("\n".join(texts) for texts in forms.values())
    # Mail programs often spoil a table in the plain form, by giving each cell its own line.
    order = [_html_as_text(html), plain] if "<td" in html.lower() else [plain, _html_as_text(html)]
    mail.texts = [_QUOTE_MARKS.sub("", text) for text in order if text.strip()]
    return mail


def _bytes(part: EmailMessage) -> bytes:
    data = part.get_payload(decode=True)
    return data if isinstance(data, bytes) else b""


def _text(part: EmailMessage) -> str:
    try:
        text = _bytes(part).decode(part.get_content_charset("utf-8"))
    except (LookupError, UnicodeError):
        text = _bytes(part).decode("windows-1252", "replace")
    if str(part.get_param("format", "")).lower() != "flowed":
        return text
    return "".join(_unflowed(text, str(part.get_param("delsp", "")).lower() == "yes"))


def _unflowed(text: str, drop_space: bool) -> Iterator[str]:
    """Join the lines that the mail program has wrapped, which end in a space (RFC 3676)."""
    for line in text.splitlines():
        line = line.removeprefix(" ")
        if line.endswith(" ") and line != "-- ":
            yield line[:-1] if drop_space else line
        else:
            yield f"{line}\n"


class _HtmlTextExtractor(HTMLParser):
    """Collects a page's text, with a line for each row of a table and tabs between its cells."""

    def __init__(self) -> None:
        super().__init__()
        self.pieces: list[str] = []
        self._open: set[str] = set()

    def handle_starttag(self, tag: str, attrs: object) -> None:
        if tag in ("tr", "table"):
            self._open -= {"td", "th", "tr"}
            self.pieces.append("\n")
        elif tag in ("td", "th"):
            self.pieces.append("\t" * ("tr" in self._open))
            self._open.add("tr")  # from here on, the row has a cell
        elif tag in ("br", "p", "div", "pre", "li"):
            self.pieces.append(" " if self._open & {"td", "th"} else "\n")
        self._open |= {tag} - {"tr"}

    def handle_endtag(self, tag: str) -> None:
        self._open -= {"td", "th"} if tag == "table" else {tag}
        self.pieces.append("\n" * (tag == "table"))

    def handle_data(self, data: str) -> None:
        if "pre" in self._open:
            self.pieces.append(data)
        elif not self._open & {"style", "script", "title"}:
            self.pieces.append(re.sub(r"[ \t\r\n]+", " ", data))


def _html_as_text(html: str) -> str:
    parser = _HtmlTextExtractor()
    parser.feed(html)
    parser.close()
    return "".join(parser.pieces)
