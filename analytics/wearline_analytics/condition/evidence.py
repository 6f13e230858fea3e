"""What the assessment is told."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from wearline_analytics.vibration.findings import Finding
from wearline_analytics.vibration.snapshot import Snapshot

__all__ = ["Mode", "Motion", "Observation", "Source"]

Mode = Literal["idle", "running", "reference"]
Source = Literal["waveform", "level", "temperature"]


@dataclass(frozen=True, slots=True, eq=False)
class Motion:
    """Where an axis was around a snapshot. Times count from the snapshot's first sample."""

    time_s: NDArray[np.float64]
    position_mm: NDArray[np.float64]


@dataclass(frozen=True, slots=True)
class Observation:
    """One sensor at one time, with what the machine was doing; None where that is unknown.

    `measured` is a waveform's snapshot, a vibration level such as RMS, or a temperature. `speed`
    and `load` only sort observations into regimes, so any steady unit will do. `finding` is what
    this observation alone suggests.
    """

    sensor: str
    measured: Snapshot | float
    is_temperature: bool = False
    speed: float | None = None
    load: float | None = None
    mode: Mode | None = None
    finding: Finding | None = None
    motion: Motion | None = None

    @property
    def source(self) -> Source:
        if isinstance(self.measured, Snapshot):
            return "waveform"
        return "temperature" if self.is_temperature else "level"

    @property
    def at_rest(self) -> bool:
        return self.mode == "idle" or self.speed == 0
