"""The time in a file's name."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time

from wearline_analytics.errors import InputError
from wearline_ingest.files import dates, zones
from wearline_ingest.files.signals import Source

DOUBT = "The date in a name is not used"
_YEAR_FIRST = re.compile(r"(?<!\d)(20\d\d)([-._]?)([01]\d)([-._]?)([0-3]\d)")
_YEAR_LAST = re.compile(r"(?<!\d)([0-3]\d)([-._])([0-3]\d)\2(20\d\d)(?!\d)")
_HALF = r"[-_ \u202f]?(?P<half>(?i:[ap]\.?m))(?![^\W\d_])"
_CLOCKS = (
    # An hour of one digit, or one without minutes, needs a sign that it is no serial number.
    re.compile(
        r"(?P<lead>[-._T, ]{1,3}|[ _]at[ _])(?P<hour>\d\d?)"
        rf"(?:[-._:]?(?P<minute>[0-5]\d)(?:[-._:]?(?P<second>[0-5]\d)(?P<fraction>\.\d+)?)?)?{_HALF}"
    ),
    re.compile(
        r"(?P<lead>[-._T, ]{0,3}|[ _]at[ _])"
        r"(?P<hour>[0-2]\d|(?<!\d)\d(?=[.:h]\d\d|-\d\d-\d\d))[-._:h]?(?P<minute>[0-5]\d)"
        r"(?:[-._:m]?(?P<second>[0-5]\d)(?P<fraction>[.,]\d{1,9}|[-_]\d{3}(?=Z))?s?)?(?!\d)"
    ),
    re.compile(r"(?P<lead>T)(?P<hour>[0-2]\d)(?!\d)"),
)
_OFFSET = re.compile(r"(?:[ _]?(\+)|-)(0\d|1[0-4])(?:[-_:]?(00|30|45))?(?![^\W_])")
_UTC = re.compile(r"(?<![a-z])(?:utc|gmt)", re.IGNORECASE)
_EPOCH = re.compile(r"(?<!\d)([12]\d{9})(\d{3})?(?!\d)")


@dataclass(frozen=True, slots=True)
class NameTime:
    """With `day_only`, it is the midnight at which the day begins."""

    time_s: float
    day_only: bool = False


def time_in_name(name: str, source: Source, clock_zone: str | None = None) -> NameTime | None:
    """`clock_zone` is the zone that the file states for its times of day, which a day completes."""
    with suppress(ValueError):
        if found := _day(name, source):
            day, rest = found
            clock = _clock(rest)
            zone = _zone(name, rest, clock, source) if clock or not clock_zone else clock_zone
            moment = datetime.combine(day, _time_of_day(clock) if clock else time())
            return NameTime(dates.epoch_s([moment], zones.in_zone(source, zone))[0], not clock)
    if epoch := _EPOCH.search(name):
        return NameTime(int(epoch[1]) + int(epoch[2] or 0) / 1000)
    return None


def _clock(rest: str) -> re.Match[str] | None:
    return next(filter(None, (pattern.match(rest) for pattern in _CLOCKS)), None)


def _day(name: str, source: Source) -> tuple[date, str] | None:
    """The day, and the text after it."""
    first = next(
        (
            found
            for found in _YEAR_FIRST.finditer(name)
            if not name[found.end() :][:1].isdigit() or _clock(name[found.end() :])
        ),
        None,
    )
    last, order = _YEAR_LAST.search(name), source.options.date_order
    if last and (order == "ymd" or min(int(last[1]), int(last[3])) not in range(1, 13)):
        last = None
    if first and last and order is None:
        # In 13.12.2026_08-30 the year belongs to what is before it, and no 30 August is meant.
        if first.start() != last.start(4) or _clock(name[first.end() :]):
            last = None
        elif first[2] == first[4]:
            return _in_doubt(source, "the year may be first or last", "ymd, dmy or mdy")
    if last:
        text = last[0].replace("_", "/")
        try:
            return dates.parse_dates([text], source, lambda _: "")[0].date(), name[last.end() :]
        except InputError:
            return _in_doubt(source, "the day or the month may be first", "dmy or mdy")
    return first and (date(int(first[1]), int(first[3]), int(first[5])), name[first.end() :])


def _in_doubt(source: Source, doubt: str, orders: str) -> tuple[date, str] | None:
    # No refusal, since --start or --interval may make the name needless.
    source.note(f"{DOUBT}: {doubt}. Give --date-order {orders}.")
    return None


def _time_of_day(clock: re.Match[str]) -> time:
    parts = clock.groupdict()
    hour, minute, second = (int(parts.get(key) or 0) for key in ("hour", "minute", "second"))
    if (half := parts.get("half")) and hour <= 12:
        hour = hour % 12 + (12 if half[0] in "pP" else 0)
    return time(hour, minute, second, int((parts.get("fraction") or "")[1:7].ljust(6, "0")))


def _zone(name: str, rest: str, clock: re.Match[str] | None, source: Source) -> str | None:
    after = rest[clock.end() :] if clock else rest
    if clock and after.startswith("Z"):
        return "UTC"
    if clock and (offset := _OFFSET.match(after)):
        # A hyphen also sets off a serial number, or the end of a span such as 0800-0900.
        if offset[1] or (clock["lead"] == "T" and clock.groupdict().get("second") and offset[3]):
            return zones.offset_zone(offset[1], offset[2], offset[3])
        if offset[3]:
            source.note(
                "Digits after the time in a name are not read as an offset from UTC. If they are "
                f"one, give --timezone {zones.offset_zone('-', offset[2], offset[3])}."
            )
        return None
    if clock and (word := zones.ZONE.match(after.lstrip(" _-(["))):
        return zones.stated_zone([word[0]], source)
    utc = _UTC.search(name)
    # Before the date, what follows "UTC-" is the year.
    return zones.stated_zone([name[utc.start() :]], source) if utc else None
