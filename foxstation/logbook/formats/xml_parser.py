"""Parses XML within limits, so that a file cannot take all memory or name another file."""

from collections.abc import Callable, Iterable, Iterator
from xml.parsers import expat

from foxstation.errors import InputError
from foxstation.logbook.formats.import_report import LONGEST_VALUE, too_long

DEEPEST_NESTING = 64


def parse_xml(
    chunks: Iterable[str | bytes],
    on_start: Callable[[str, dict[str, str], int], None] | None = None,
    on_end: Callable[[str], None] | None = None,
    on_text: Callable[[str], None] | None = None,
) -> Iterator[None]:
    """Parse the chunks, and yield after each. `on_start` gets the name, attributes and line."""
    parser = expat.ParserCreate()
    depth = 0

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        if depth > DEEPEST_NESTING:
            raise InputError(
                f"nests its XML more than {DEEPEST_NESTING} deep, so it cannot be a log"
            )
        if on_start:
            on_start(name, attributes, parser.CurrentLineNumber)

    def end(name: str) -> None:
        nonlocal depth
        depth -= 1
        if on_end:
            on_end(name)

    def refuse_entity(*declaration: object) -> None:
        raise InputError("defines XML entities, which no log needs. Export it again")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.EntityDeclHandler = refuse_entity
    parser.CharacterDataHandler = on_text
    parser.buffer_text = True
    try:
        reached = unfinished = 0  # the parser reads an unfinished tag again with each chunk
        for chunk in chunks:
            parser.Parse(chunk)
            # From expat 2.6, the index is -1 while it puts that off.
            before, reached = reached, max(reached, parser.CurrentByteIndex)
            unfinished = unfinished + len(chunk) if reached == before else 0
            if unfinished > 8 * LONGEST_VALUE:
                raise InputError(too_long(f"the XML tag in line {parser.CurrentLineNumber}"))
            yield
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        raise InputError(f"is damaged or cut short ({error}). Export or copy it again") from None
    yield
