"""From a shaft's speed and load to its ledger. Each sample holds until the next one."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from wearline_analytics.life.axis_duty import HOTTEST_DEGC, LARGEST_FORCE_N
from wearline_analytics.life.ledger import UNMEASURED, Ledger, Tally, size_bins
from wearline_analytics.life.rolling import temperature_factor
from wearline_analytics.life.traces import GapRule

__all__ = ["Turning"]

Floats = NDArray[np.float64]

# Below the first a shaft stands, whatever its sensor's noise; above the second the sensor is wrong.
_STANDSTILL_RPM, _FASTEST_RPM = 1.0, 1e6


@dataclass(frozen=True, slots=True, eq=False)
class Turning:
    """One entry for each step from a sample to the next. NaN is a load that was not measured."""

    end_s: Floats
    observed_s: Floats
    gap_s: Floats
    operating_s: Floats
    revolutions: Floats
    loads_n: Floats
    heat: Floats

    @classmethod
    def read(
        cls,
        time_s: Floats,
        speed_rpm: Floats,
        load_n: Floats,
        gaps: GapRule,
        temperature_degc: Floats | None = None,
        life_exponent: float = 3.0,
    ) -> Self:
        """A sample of unknown speed (NaN) counts as operating time, but gives no revolutions."""
        intervals_s, speed = np.diff(time_s), np.abs(speed_rpm[:-1])
        seen = (intervals_s <= gaps.holds_s(time_s)[:-1]) & ~(speed > _FASTEST_RPM)
        operating_s = intervals_s * (seen & ~(speed < _STANDSTILL_RPM))
        degrees = np.zeros(speed.size) if temperature_degc is None else temperature_degc[:-1]
        return cls(
            end_s=time_s[1:],
            observed_s=intervals_s * seen,
            gap_s=intervals_s * ~seen,
            operating_s=operating_s,
            revolutions=np.nan_to_num(speed) * operating_s / 60,
            loads_n=np.where(np.abs(load_n[:-1]) < LARGEST_FORCE_N, np.abs(load_n[:-1]), np.nan),
            heat=temperature_factor(np.where(degrees < HOTTEST_DEGC, degrees, 0)) ** -life_exponent,
        )

    def ledger(self, from_s: float, to_s: float) -> Ledger:
        """The duty of the steps that end in a period."""
        steps = slice(*np.searchsorted(self.end_s, (from_s, to_s)))
        turning = self.revolutions[steps] > 0
        revolutions, loads_n = self.revolutions[steps][turning], self.loads_n[steps][turning]
        tracks, loads_n = np.where(np.isnan(loads_n), UNMEASURED, 1), np.nan_to_num(loads_n)
        weights = revolutions * self.heat[steps][turning]
        return Ledger(
            samples=turning.size,
            last_s=float(self.end_s[steps].max(initial=-np.inf)),
            observed_s=float(self.observed_s[steps].sum()),
            operating_s=float(self.operating_s[steps].sum()),
            gap_s=float(self.gap_s[steps].sum()),
            travel=float(revolutions.sum()),
            by_load=Tally.of(tracks, size_bins(loads_n), revolutions, weights, loads_n),
        )
