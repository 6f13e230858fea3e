"""Friction and backlash as the drive sees them, from one move out and back."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, median, stdev

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearline_analytics.errors import InputError
from wearline_analytics.vibration.findings import Finding

__all__ = ["DriveFigures", "drive_figures", "drive_finding"]

MIN_BASELINE_MOVES = 5
MIN_RECENT_MOVES = 3
# Friction differs by about this much between a cold axis and a warm one.
MIN_RISE = 0.15
_MIN_SAMPLES = 8
_SCATTERS = 4.0


@dataclass(frozen=True, slots=True)
class DriveFigures:
    """`friction` is the part of the current that opposes the motion, in the current's unit.

    `reversal_error_mm` is the largest lag soon after a change of direction, less the steady lag.
    """

    speed_mm_s: float
    friction: float
    reversal_error_mm: float | None


def drive_figures(
    sample_rate_hz: float,
    position_mm: ArrayLike,
    current: ArrayLike,
    following_error_mm: ArrayLike | None = None,
    *,
    signed_current: bool = True,
) -> DriveFigures | None:
    """None unless the axis ran both ways over the same stretch at the same steady speed.

    Weight and any steady load then cancel. The following error is command less position. A drive
    that reports only the size of its current needs `signed_current=False`, and then a load that
    is greater than the friction is taken for friction.
    """
    position, amps = np.asarray(position_mm, np.float64), np.asarray(current, np.float64)
    error = None if following_error_mm is None else np.asarray(following_error_mm, np.float64)
    if position.shape != amps.shape or (error is not None and error.shape != amps.shape):
        raise InputError(
            "drive traces: position, current and following error differ in length. "
            "Bring them to the same sample times first."
        )
    if len(position) < 2 * _MIN_SAMPLES:
        return None
    velocity = np.gradient(position) * sample_rate_hz
    moving = np.abs(velocity) > 0.2 * np.abs(velocity).max()
    if not moving.any():
        return None
    speed = float(np.median(np.abs(velocity[moving])))
    out, back = (np.abs(velocity - sign * speed) <= 0.1 * speed for sign in (1, -1))
    if not (out.any() and back.any()):
        return None
    shared = (position >= max(position[out].min(), position[back].min())) & (
        position <= min(position[out].max(), position[back].max())
    )
    out, back = out & shared, back & shared
    if min(out.sum(), back.sum()) < _MIN_SAMPLES:
        return None
    going, returning = float(np.median(amps[out])), float(np.median(amps[back]))
    friction = abs(going - returning) if signed_current else abs(going) + abs(returning)
    reversal = None if error is None else _reversal_error_mm(np.sign(velocity) * moving, error)
    return DriveFigures(speed, friction / 2, reversal)


def _reversal_error_mm(
    direction: NDArray[np.float64], error_mm: NDArray[np.float64]
) -> float | None:
    moving = np.flatnonzero(direction)
    moves = np.split(moving, np.flatnonzero(np.diff(direction[moving])) + 1)
    peaks = []
    for move in moves[1:]:
        if len(move) >= _MIN_SAMPLES:
            lag = error_mm[move] * direction[move]
            peaks.append(float(lag[: len(lag) // 3].max() - np.median(lag[len(lag) // 2 :])))
    return fmean(peaks) if peaks else None


def drive_finding(
    baseline: Sequence[DriveFigures], recent: Sequence[DriveFigures]
) -> Finding | None:
    """`high_friction` or `backlash`, where recent moves stand clear of like moves when new."""
    if not recent:
        return None
    speed = recent[-1].speed_mm_s
    baseline, recent = (
        [move for move in moves if abs(move.speed_mm_s - speed) <= 0.1 * speed]
        for moves in (baseline, recent)
    )
    findings = [
        _rise(
            "high_friction",
            "the current that goes into friction",
            [move.friction for move in baseline],
            [move.friction for move in recent],
        ),
        _rise(
            "backlash",
            "the following error after a reversal",
            [move.reversal_error_mm for move in baseline if move.reversal_error_mm is not None],
            [move.reversal_error_mm for move in recent if move.reversal_error_mm is not None],
        ),
    ]
    # Friction also lengthens the lag at a reversal, so it is the first explanation.
    return next(filter(None, findings), None)


def _rise(name: str, what: str, baseline: list[float], recent: list[float]) -> Finding | None:
    if len(baseline) < MIN_BASELINE_MOVES or len(recent) < MIN_RECENT_MOVES:
        return None
    usual, now = median(baseline), median(recent)
    needed = max(MIN_RISE * usual, _SCATTERS * stdev(baseline))
    if usual <= 0 or now - usual < needed:
        return None
    evidence = f"{what} is {now / usual:.2f} times its baseline, over {len(recent)} moves"
    return Finding(name, evidence, (now - usual) / needed)
