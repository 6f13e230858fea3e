"""Writes CSV that is safe to open in a spreadsheet."""

import csv
import io
import math
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from itertools import chain

# Spreadsheets run a cell that starts with one of these, also in their full-width forms.
FORMULA_STARTS = tuple("=+-@＝＋－＠")
_CHUNK_CHARACTERS = 65_536


def safe_cell(value: object) -> str | int | float:
    """Numbers stay numbers; text that would run as a formula gets a leading apostrophe.

    >>> safe_cell("=1+1"), safe_cell(-1.5), safe_cell(None)
    ("'=1+1", -1.5, '')
    """
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return ""
    if isinstance(value, int | float):
        return value
    text = value.isoformat() if isinstance(value, date) else str(value)
    risky = text.lstrip().startswith(FORMULA_STARTS) or text.startswith(("\t", "\r", "\n"))
    return "'" + text if risky else text


def csv_chunks(header: Sequence[str], rows: Iterable[Sequence[object]]) -> Iterator[bytes]:
    """UTF-8 with a byte-order mark, without which Excel assumes a legacy code page."""
    buffer = io.StringIO()
    buffer.write("\ufeff")
    # All text is quoted, so that a spreadsheet that splits on semicolons keeps a cell whole.
    writer = csv.writer(buffer, quoting=csv.QUOTE_NONNUMERIC)
    for row in chain([header], rows):
        writer.writerow(map(safe_cell, row))
        if buffer.tell() > _CHUNK_CHARACTERS:
            yield buffer.getvalue().encode(errors="replace")
            buffer.seek(0)
            buffer.truncate()
    yield buffer.getvalue().encode(errors="replace")


def csv_bytes(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    return b"".join(csv_chunks(header, rows))


def plain_cell(text: str) -> str:
    """Undoes `safe_cell`, so that an export can be imported again."""
    return text[1:] if text[:1] == "'" and safe_cell(text[1:]) == text else text
