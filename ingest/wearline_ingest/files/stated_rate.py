"""The sample rate that a title above a table's header states."""

import re

from wearline_ingest.files import numbers
from wearline_ingest.files.table import Table
from wearline_ingest.files.timebase import rate_from_interval
from wearline_ingest.files.unit_words import SECONDS_IN

_STATED_RATE = re.compile(
    r"(?:sampl\w*[ _]?(?:rate|freq\w*)|abtastrate|частота дискретизации|\bfs\b)"
    r"[ _(\[]*(?P<before>[km]?hz)?[)\]\s:=,;]*(?P<rate>\d(?:[\d.,'’ \xa0]*\d)?(?:e[-+]?\d+)?)"
    r"(?P<gap>[\s,;]*)[(\[]?(?P<after>[^\W\d_][\w/]*)?"
)
_HERTZ_IN = {
    prefix + unit: factor
    for prefix, factor in {"": 1.0, "k": 1e3, "к": 1e3, "m": 1e6}.items()
    for unit in ("hz", "гц", "s/s", "sa/s", "sps", "samples/s", "samples/sec", "samples/second")
}


def stated_rate(table: Table) -> tuple[float | None, str | None]:
    """The rate; or why a title that speaks of one does not give it, and what settles that."""
    # A comma within the number has split it into cells.
    between = table.delimiter if table.delimiter in (",", " ") else "\t"
    doubt = None
    for cells in table.titles:
        title = between.join(cells)[:500]
        if not (found := _STATED_RATE.search(title.lower())):
            continue
        text, unit = found["rate"], found["after"] or ""
        shown = " ".join(title[found.start() : found.end()].split())
        value = numbers.number(text, "point") or numbers.number(text, "comma")
        if numbers.in_doubt(text):
            mark = table.source.options.decimal or table.shown_mark
            # "Sample rate,100,200" may as well give a rate for each channel.
            two_cells = between == "," and text.partition(",")[0] in cells and "," in text
            if not mark or two_cells:
                doubt = f'the number in "{shown}" is ambiguous. Give --sample-rate HZ.'
                continue
            value = numbers.number(text, mark)
        doubt = f'"{shown}" is not understood as a sample rate. Give --sample-rate HZ.'
        if not value:
            continue
        if unit in SECONDS_IN:
            return rate_from_interval(value * SECONDS_IN[unit]), doubt
        # A word in the next cell is the next title; one beside the number is its unit.
        if unit and unit not in _HERTZ_IN and not found["gap"].strip(" "):
            continue
        rate_hz = value * _HERTZ_IN.get(unit, _HERTZ_IN[found["before"] or "hz"])
        if 1e-9 < rate_hz < 1e9:
            return rate_hz, None
    return None, doubt
