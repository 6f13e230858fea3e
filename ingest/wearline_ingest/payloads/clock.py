"""The time that a sender states."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo

from wearline_analytics.errors import InputError
from wearline_ingest.payloads.structure import shown

# A clock that was never set counts from 1970 or 2000; 2001 leaves it a year to run.
EARLIEST_S = 978_307_200.0
FUTURE_TOLERANCE_S = 300.0

PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


def fixed_zone(hours_east: int) -> str:
    """The name of a zone with no summer time. Such names count westward.

    >>> fixed_zone(1), fixed_zone(0)
    ('Etc/GMT-1', 'UTC')
    """
    return f"Etc/GMT{-hours_east:+d}" if hours_east else "UTC"


@dataclass(frozen=True, slots=True)
class Stated:
    """`zone_assumed` marks a local time that was read as UTC, for want of a zone."""

    time_s: float
    zone_assumed: bool = False


@dataclass(frozen=True, slots=True)
class Clock:
    """`format` is auto, iso, s, ms, us, ns, or a strptime pattern."""

    format: str = "auto"
    zone: tzinfo | None = None

    def read(self, value: object, received_s: float) -> Stated | None:
        """
        >>> Clock().read(1772352000500, 0), Clock().read("2026-03-01T09:00:00+01:00", 0).time_s
        (Stated(time_s=1772352000.5, zone_assumed=False), 1772352000.0)
        """
        if value is None or value == "":
            return None
        try:
            if isinstance(value, datetime):
                return self._placed(value, received_s)
            if isinstance(value, str | int | float) and not isinstance(value, bool):
                return self._parse(value, received_s)
        except (ValueError, OverflowError):
            pass
        wanted = {
            "auto": "ISO 8601, such as 2026-03-01T08:00:00Z, or seconds since 1970",
            "iso": "ISO 8601, such as 2026-03-01T08:00:00Z",
        }.get(self.format, f'time_format "{self.format}"')
        raise InputError(f"the time {shown(value)} cannot be read. It must follow {wanted}.")

    def _parse(self, value: str | float, received_s: float) -> Stated:
        if "%" in self.format:
            moment = datetime.strptime(str(value).strip(), self.format)  # noqa: DTZ007
            return self._placed(moment, received_s)
        if isinstance(value, str) and (self.format == "iso" or "-" in value or ":" in value):
            return self._placed(datetime.fromisoformat(value.strip().upper()), received_s)
        count = int(value) if isinstance(value, str) and value.isdigit() else value
        count = float(count) if isinstance(count, str) else count
        if not math.isfinite(count) or self.format == "iso":
            raise ValueError
        # Dates from 1973 to 5138 fall in a different range of magnitudes for each unit.
        guessed = next((each for each in PER_SECOND.values() if abs(count) < 1e11 * each), 10**9)
        return Stated(count / PER_SECOND.get(self.format, guessed))

    def _placed(self, moment: datetime, received_s: float) -> Stated:
        if moment.tzinfo is not None:
            return Stated(moment.timestamp())
        # When summer time ends, one hour comes twice: the arrival tells which is meant.
        both = (moment.replace(tzinfo=self.zone or UTC, fold=fold).timestamp() for fold in (0, 1))
        return Stated(min(both, key=lambda time_s: abs(time_s - received_s)), self.zone is None)
