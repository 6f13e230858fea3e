"""A chain on a running machine: its state now, its accuracy life, and the shims that restore it.

Heat goes when the machine cools, and drift stays. The risk now counts both. The accuracy life and
the shims count drift alone.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from wearline_analytics.accuracy.chain import Chain, Drift, Limits, Link
from wearline_analytics.accuracy.drift import DriftFit
from wearline_analytics.accuracy.inspected import Curve, Measurement, inspected_course
from wearline_analytics.accuracy.shims import Effect, ShimSet, pack_to_restore_mm

__all__ = [
    "ChainVerdict",
    "FittedShims",
    "LinkVerdict",
    "RunningChain",
    "RunningLink",
    "ShimAdvice",
    "judge_chain",
]

Array = NDArray[np.float64]
Ends = tuple[float, float]

# The rule of ten: a gauge's two-sigma error is a tenth of the tolerance that it checks.
_GAUGE_SHARE = 1 / 20
_FORECAST_POINTS = 25
_USUAL_FORECAST_H = 10_000.0


@dataclass(frozen=True, slots=True)
class RunningLink:
    """A link, its age, and its signed changes at the two extremes of its component's stroke.

    For wear the second extreme is the most worn. Links of one `place` are at one extreme together.
    """

    link: Link
    age_h: float = 0.0
    place: str | None = None
    heat_mm: Ends = (0.0, 0.0)
    wear_mm: Ends = (0.0, 0.0)
    wear_mm_per_h: Ends = (0.0, 0.0)
    measurements: Sequence[Measurement] = ()


@dataclass(frozen=True, slots=True)
class FittedShims:
    """A set, and the pack of it that is in the chain now."""

    shims: ShimSet
    effect: Effect
    fitted_mm: float

    def closing_mm(self, pack_mm: float) -> float:
        return pack_mm if self.effect == "enlarges" else -pack_mm


@dataclass(frozen=True, slots=True)
class RunningChain:
    """`age_h`, `drift` and `measurements` are those of the closing link itself."""

    links: Sequence[RunningLink]
    limits: Limits
    age_h: float = 0.0
    drift: Drift = Drift()  # noqa: RUF009
    measurements: Sequence[Measurement] = ()
    shims: FittedShims | None = None


@dataclass(frozen=True, slots=True)
class LinkVerdict:
    """A link's size when cold, and what its drift and its heat add to the closing link."""

    name: str
    mean_mm: float
    sigma_mm: float
    drift_mm: float
    heat_mm: float
    fit: DriftFit | None


@dataclass(frozen=True, slots=True)
class ShimAdvice:
    """The pack that best centres the cold chain, and the accuracy life with it."""

    pick_mm: tuple[float, ...]
    pack_mm: float
    change_mm: float
    restores: bool
    accuracy_life_h: float | None


@dataclass(frozen=True, slots=True)
class ChainVerdict:
    """`forecast` rows are hours ahead, and the cold range's lower edge, mean and upper edge."""

    mean_mm: float
    range_mm: Ends
    heat_mm: float
    drift_mm: float
    out_of_tolerance_probability: float
    cold_out_of_tolerance_probability: float
    accuracy_life_h: float | None
    link_to_blame: str | None
    links: tuple[LinkVerdict, ...]
    closing_fit: DriftFit | None
    shims: ShimAdvice | None
    forecast: tuple[tuple[float, float, float, float], ...]


@dataclass(frozen=True, slots=True)
class _Extreme:
    """The chain where the stroke makes it lowest, or highest. Time counts from now."""

    links: tuple[Curve, ...]
    heats_mm: tuple[float, ...]
    closing: Curve
    limits: Limits

    def chain(self, offset_mm: float = 0.0) -> Chain:
        return Chain([self.closing.onward(0, offset_mm)], self.limits)

    @property
    def warm(self) -> Chain:
        return self.chain(sum(self.heats_mm))


def judge_chain(running: RunningChain) -> ChainVerdict:
    """Judge the chain at the worst point of each component's stroke.

    >>> screw = RunningLink(Link("screw", 1, 0, -0.009, 0.009), place="x", heat_mm=(0, 0.048))
    >>> verdict = judge_chain(RunningChain([screw], Limits(-0.04, 0.04)))
    >>> verdict.mean_mm, verdict.link_to_blame, verdict.accuracy_life_h
    (0.048, 'screw', None)
    """
    extremes = [_extreme(running, side) for side in (1, -1)]
    now = max(extremes, key=lambda extreme: float(extreme.warm.excess_mm(0)))
    life_h, first_out = _life_h(extremes)
    made_mm = [float(replace(link.link, shift_mm=0).mean_mm(0)) for link in running.links]

    if now.warm.excess_mm(0) > 0 or life_h is None:
        blamed = _blame(running, now, now.heats_mm, 0, made_mm)
    else:
        blamed = _blame(running, first_out, [0.0] * len(made_mm), life_h, made_mm)

    new_mm = _pack_mm(running) + sum(
        link.ratio * mean_mm for link, mean_mm in zip(now.links, made_mm, strict=True)
    )
    ahead = first_out.chain()
    until_h = 1.25 * life_h if life_h else _USUAL_FORECAST_H
    forecast = []
    for time_h in np.linspace(0, until_h, _FORECAST_POINTS).tolist():
        lowest_mm, highest_mm = ahead.range_mm(time_h)
        forecast.append((time_h, lowest_mm, float(ahead.mean_mm(time_h)), highest_mm))
    return ChainVerdict(
        mean_mm=float(now.warm.mean_mm(0)),
        range_mm=now.warm.range_mm(0),
        heat_mm=sum(now.heats_mm),
        drift_mm=float(now.closing.mean_mm(0)) - new_mm,
        out_of_tolerance_probability=max(e.warm.out_of_tolerance_probability(0) for e in extremes),
        cold_out_of_tolerance_probability=max(
            extreme.chain().out_of_tolerance_probability(0) for extreme in extremes
        ),
        accuracy_life_h=life_h,
        link_to_blame=blamed,
        links=tuple(
            LinkVerdict(
                link.name,
                float(link.mean_mm(0)),
                float(link.sigma_mm(0)),
                link.ratio * (float(link.mean_mm(0)) - origin_mm),
                heat_mm,
                link.fit,
            )
            for link, origin_mm, heat_mm in zip(now.links, made_mm, now.heats_mm, strict=True)
        ),
        closing_fit=now.closing.fit,
        shims=running.shims and _advise(running.shims, extremes),
        forecast=tuple(forecast),
    )


def _extreme(running: RunningChain, side: int) -> _Extreme:
    heat_ends = _worst_ends(running.links, side, lambda link: link.heat_mm)
    wear_ends = _worst_ends(
        running.links, side, lambda link: link.wear_mm if any(link.wear_mm) else link.wear_mm_per_h
    )
    allowed_mm = running.limits.max_mm - running.limits.min_mm
    links = tuple(_course(link, wear_ends[link.place], allowed_mm) for link in running.links)

    def summed(age_h: Array) -> Array:
        total = Chain(links, running.limits).mean_mm(age_h - running.age_h)
        return total + running.drift.moved_mm(age_h) + _pack_mm(running)

    def scatter(age_h: Array) -> Array:
        total = Chain(links, running.limits).sigma_mm(age_h - running.age_h)
        return total + running.drift.widened_mm(age_h)

    closing = inspected_course(
        Curve("closing", 1, summed, scatter),
        running.measurements,
        running.drift.exponent,
        _GAUGE_SHARE * allowed_mm / 2,
    )
    heats_mm = tuple(
        link.link.ratio * link.heat_mm[heat_ends[link.place]] for link in running.links
    )
    return _Extreme(links, heats_mm, closing.onward(running.age_h), running.limits)


def _worst_ends(
    links: Sequence[RunningLink], side: int, change: Callable[[RunningLink], Ends]
) -> Mapping[str | None, int]:
    gains: dict[str | None, float] = {}
    for link in links:
        first, second = change(link)
        gains[link.place] = gains.get(link.place, 0.0) + side * link.link.ratio * (second - first)
    return {place: int(gain >= 0) for place, gain in gains.items()}


def _course(running: RunningLink, end: int, allowed_mm: float) -> Curve:
    """A link's cold course from now. An inspection is taken to be of the most worn point."""
    link, now_h = running.link, running.age_h
    end = 1 if running.measurements else end

    def worn(age_h: Array) -> Array:
        so_far = np.minimum(age_h / now_h, 1) if now_h else 1.0
        ahead_mm = running.wear_mm_per_h[end] * np.maximum(age_h - now_h, 0)
        total: Array = link.mean_mm(age_h) + running.wear_mm[end] * so_far + ahead_mm
        return total

    by_age = inspected_course(
        Curve(link.name, link.ratio, worn, link.sigma_mm),
        running.measurements,
        link.drift.exponent,
        _GAUGE_SHARE * (2 * link.half_width_mm or allowed_mm / 2),
    )
    # The closing link may be older than a part that was replaced: before its fitting, it is new.
    return replace(
        by_age,
        mean=lambda time_h: by_age.mean(np.maximum(now_h + time_h, 0)),
        sigma=lambda time_h: by_age.sigma(np.maximum(now_h + time_h, 0)),
    )


def _pack_mm(running: RunningChain) -> float:
    return running.shims.closing_mm(running.shims.fitted_mm) if running.shims else 0.0


def _life_h(extremes: Sequence[_Extreme], offset_mm: float = 0.0) -> tuple[float | None, _Extreme]:
    lives = [(extreme.chain(offset_mm).accuracy_life_h(), extreme) for extreme in extremes]
    return min(
        lives,
        key=lambda pair: (np.inf if pair[0] is None else pair[0], -pair[1].chain().excess_mm(0)),
    )


def _blame(
    running: RunningChain,
    extreme: _Extreme,
    heats_mm: Sequence[float],
    time_h: float,
    made_mm: Sequence[float],
) -> str | None:
    """The link that pushes hardest; none where the closing link moved and no link explains it."""
    side = extreme.chain(sum(heats_mm)).side(time_h)
    links = Chain(extreme.links, extreme.limits)
    pushes_mm = np.array(links.pushes_mm(time_h, made_mm, side)) + side * np.array(heats_mm)
    unexplained_mm = extreme.closing.mean_mm(time_h) - links.mean_mm(time_h) - _pack_mm(running)
    if side * unexplained_mm > pushes_mm.max():
        return None
    return extreme.links[int(pushes_mm.argmax())].name


def _advise(fitted: FittedShims, extremes: Sequence[_Extreme]) -> ShimAdvice:
    edges_mm = [edge_mm for extreme in extremes for edge_mm in extreme.chain().range_mm(0)]
    limits = extremes[0].limits
    pick_mm = fitted.shims.pick_mm(
        pack_to_restore_mm(
            (min(edges_mm) + max(edges_mm)) / 2,
            (limits.min_mm + limits.max_mm) / 2,
            fitted.effect,
            fitted.fitted_mm,
        )
    )
    change_mm = sum(pick_mm) - fitted.fitted_mm
    life_h, _ = _life_h(extremes, fitted.closing_mm(change_mm))
    return ShimAdvice(pick_mm, sum(pick_mm), change_mm, life_h != 0, life_h)
