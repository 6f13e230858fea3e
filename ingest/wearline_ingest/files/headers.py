"""Finds a table's header below its titles, and the unit in a column's name."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from itertools import zip_longest

from wearline_analytics.errors import InputError
from wearline_ingest import units
from wearline_ingest.files import numbers, zones
from wearline_ingest.files.grid import Row, is_value
from wearline_ingest.files.signals import Source
from wearline_ingest.files.unit_words import LABELS, SECONDS_IN, SYMBOLS, UNCONVERTED

_BRACKETED = re.compile(r"(.*?)[(\[{]([^()\[\]{}]{0,20})[)\]}]")
_TIME_AND_UNIT = re.compile(r"(time|timestamp)(ms|us|ns|sec)", re.IGNORECASE)
_SEPARATOR = re.compile(r" in |[_,/ ]")
_ANY_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_ALSO_WORDS = ("in", "std", "min", "day", "bar")
_STATISTIC = re.compile(r"[ _,]*(?:rms|peak|pk|avg|mean)$", re.IGNORECASE)
# Spellings that are a unit wherever they stand in a heading, unless they follow a number.
_UNMISTAKABLE = re.compile(
    r"(?<![\d ])(?:[ _,]+|(?=°))(° ?[cf]|deg[ _]?[cf]|celsius|fahrenheit|inches|microns)(?![^ _,])",
    re.IGNORECASE,
)


def unit_symbol(text: str) -> str | None:
    """The usual symbol for a unit in any letter case, or None if it is no known unit.

    >>> unit_symbol("M/S^2"), unit_symbol("Newtons"), unit_symbol("left")
    ('m/s2', 'N', None)
    """
    plain = units.normalise(text).replace("_", "/")
    if not plain:
        return None
    if plain.lower() in SECONDS_IN:
        return plain.lower()
    spellings = (plain, SYMBOLS.get(plain.lower(), plain.lower()), plain.upper())
    mixed = [
        unit for unit in ("degC", "degF", "kN", "Nm", "mA", "kW") if unit.lower() == plain.lower()
    ]
    for spelling in (*spellings, *mixed):
        for quantity in units.QUANTITIES:
            if quantity_fits(quantity, spelling):
                return units.normalise(spelling)
    return SYMBOLS.get(plain.lower())


def quantity_fits(quantity: str, unit: str) -> bool:
    try:
        units.find_unit(quantity, unit)
    except InputError:
        return False
    return True


def split_unit(heading: str) -> tuple[str, str | None]:
    """A column's name and its unit.

    >>> [split_unit(text) for text in ("Accel Y (m/s^2)", "time_ms", "Zeit / s", "sensor_a")]
    [('Accel Y', 'm/s^2'), ('time', 'ms'), ('Zeit', 's'), ('sensor_a', None)]
    >>> [split_unit(text) for text in ("Temp, °F (S/N: 12)", "Pos (counts)", "Temp (nut)")]
    [('Temp (S/N: 12)', '°F'), ('Pos', 'counts'), ('Temp (nut)', None)]
    """
    heading = " ".join(heading.split())[:200]
    if found := _TIME_AND_UNIT.fullmatch(heading):
        return found[1], found[2].lower()
    for found in reversed(list(_ANY_BRACKETS.finditer(heading))):
        unit = _STATISTIC.sub("", found[1].strip()).removeprefix("in ")
        # In "Phase (A) current" the letter is a label.
        label = unit.lower() in _ALSO_WORDS or (len(unit) == 1 and unit not in "gs")
        if _is_unit(unit) and (found.end() == len(heading) or not label):
            return _without(heading, found.start(), found.end()), unit
    remark = _ANY_BRACKETS.search(heading)
    end = remark.start() if remark else len(heading)
    if found := _UNMISTAKABLE.search(heading[:end].rstrip()):
        return _without(heading, *found.span()), found[1].replace("_", "")
    for found in _SEPARATOR.finditer(heading, 0, end):
        name, unit = heading[: found.start()].strip(" _,/"), heading[found.end() : end].strip()
        # A single letter is more often an axis or a label than a unit.
        letter_fits = len(unit) > 1 or unit.lower() in "gsс" or found[0] in (" in ", "/", ",")
        is_word = unit.lower() in (_ALSO_WORDS if remark else ("in", "std"))
        known = unit_symbol(unit) or unit.lower() in ("counts", "lsb") or unit == "mV"
        # "Temp at 2 inches" says where the sensor is.
        is_place = found[0] == " " and name[-1:].isdigit() and unit.lower() in ("inches", "meters")
        if name and letter_fits and known and not (is_word or is_place):
            return _without(heading, found.start(), end), unit
    if found := _BRACKETED.fullmatch(heading):
        name, unit = found[1].strip(" _,/"), found[2].strip()
        # "Bearing (left)" and "Bearing (right)" differ in name, not in unit.
        if not re.fullmatch(r"[\w ]{4,}|\d+", unit) and unit.lower() not in LABELS:
            return name, unit or None
    return heading, None


def _is_unit(text: str) -> bool:
    return bool(unit_symbol(text)) or text.lower().replace(" ", "") in UNCONVERTED


def _without(heading: str, start: int, end: int) -> str:
    return f"{heading[:start].strip(' _,/')} {heading[end:].strip(' _,/')}".strip()


@dataclass(frozen=True, slots=True)
class Layout:
    """`start` is the index of the first row of data."""

    start: int
    header: list[str]
    titles: list[list[str]]


def find_layout(head: list[Row], source: Source, is_name: Callable[[str], bool] | None) -> Layout:
    rows = [cells for _, cells in head]
    if (line := source.options.header_line) is not None:
        if line == 0:
            return Layout(0, [], [])
        at = next((i for i, (number, _) in enumerate(head) if number == line), None)
        if at is None:
            raise InputError(f"{source.name}: line {line} is empty. Correct --header-line.")
        return Layout(at + 1, rows[at], rows[:at])
    if is_name:
        at = max(range(len(rows)), key=lambda i: sum(map(is_name, rows[i])))
        return Layout(at + 1, rows[at], rows[:at])
    if _numbers_columns(rows):
        source.note("The first row is read as column numbers; --header-line 0 keeps it as data.")
        return Layout(1, [], [])
    return _above_values(rows, source)


def _numbers_columns(rows: list[list[str]]) -> bool:
    """Whether the first row is 0, 1, 2 ... above fractions, as pandas heads a bare array."""
    first, below = rows[0], rows[1:20]
    indexed = first[0] == ""
    headings = first[indexed:]
    if len(headings) < 2 - indexed or headings != [str(n) for n in range(len(headings))]:
        return False
    lead = [numbers.number(row[0].replace(",", "."), "point") or 0.0 for row in below]
    # A rising first column is time, which does start at 0.
    return indexed or (
        lead != sorted(lead) and not any(row[0].lstrip("-").isdecimal() for row in below)
    )


def _is_word(cell: str) -> bool:
    return not (is_value(cell) or numbers.is_missing(cell))


def _above_values(rows: list[list[str]], source: Source) -> Layout:
    tail = rows[len(rows) // 2 :][-40:]
    values = Counter(i for row in tail for i, cell in enumerate(row) if is_value(cell))
    filled = Counter(
        i for row in tail for i, cell in enumerate(row) if not numbers.is_missing(cell)
    )
    columns = sorted(i for i, count in values.items() if 2 * count >= filled[i])
    if not columns:
        raise InputError(
            f"{source.name}: holds no column of numbers. Put each channel in a column, "
            "and each sample in a row."
        )

    def leads_with_value(row: list[str]) -> bool:
        cells = [row[i] for i in columns if i < len(row) and not numbers.is_missing(row[i])]
        if len(row) == 1 and len(columns) > 1:
            # A date or a year on a line of its own is a title.
            return False
        # A heading may be a whole number, but is no fraction: such a row is data with a bad cell.
        fractions = [cell for cell in cells[1:] if is_value(cell) and not cell.isdecimal()]
        spoilt = bool(fractions) and len(cells) == len(columns) and re.search(r"\d", cells[0])
        return bool(cells) and (is_value(cells[0]) or bool(spoilt))

    def count(row: list[str], fits: Callable[[str], bool]) -> int:
        return sum(fits(row[i]) for i in columns if i < len(row))

    # A title may begin with a date or a number. Above the first full row of values, a full row
    # of words shows where such titles end.
    full = next((i for i, row in enumerate(rows) if count(row, is_value) == len(columns)), 0)
    worded = [i for i in range(full) if count(rows[i], _is_word) == len(columns) > 1]
    first = worded[-1] if worded else 0
    start = next((i for i in range(first, len(rows)) if leads_with_value(rows[i])), len(rows))
    # Rows of missing values belong to the data, or every later sample would move in time.
    while start and all(map(numbers.is_missing, rows[start - 1])) and len(rows[start - 1][0]) > 2:
        start -= 1
    above = [row for row in rows[:start] if not all(set(cell) <= set("-=_") for cell in row)]
    if not above or 2 * len(above[-1]) <= columns[-1] + 1:
        return Layout(start, [], above)
    header = above.pop()
    named = [cell.strip("()[]{} ") for cell in header]
    known = [cell for cell in named if cell not in ("", "-")]
    stated = [cell for cell in known if _is_unit(cell) or zones.ZONE.fullmatch(cell)]
    are_units = 2 * len(stated) > len(known)
    if are_units and above and len(above[-1]) >= len(header):
        pairs = zip_longest(above.pop(), named, fillvalue="")
        header = [name if unit in ("", "-") else f"{name} ({unit})" for name, unit in pairs]
    if header[0] in ("#", "%") and len(header) > max(filled) + 1:
        header = header[1:]
    return Layout(start, [header[0].lstrip("#% ") or header[0], *header[1:]], above)
