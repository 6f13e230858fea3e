"""Which sensors a component's duty is read from, and how their samples become a ledger."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Literal

from wearline.plant.kinds import BallScrew, Bearing, Component, RollingGuide
from wearline.plant.kinds.base import LinearComponent, RotatingComponent
from wearline.shop import ShopMachine
from wearline.store import duty_samples
from wearline.store.database import Connection
from wearline_analytics.life.axis_duty import Axis, Carriages, axis_ledger
from wearline_analytics.life.ledger import Ledger, total
from wearline_analytics.life.rolling import life_exponent
from wearline_analytics.life.shaft_duty import Shaft, Turning
from wearline_analytics.life.traces import AXIS_GAPS, ON_CHANGE, SLOW_GAPS, Trace


@dataclass(frozen=True, slots=True)
class Reader:
    # How many samples a span holds: (from, to).
    count: Callable[[float, float], int]
    # The ledger of a span, for the part that was fitted at a time: (from, to, fitted).
    read: Callable[[float, float, float], Ledger]


@dataclass(frozen=True, slots=True)
class Channel:
    """A sensor, and what its stored values are multiplied by."""

    sensor: str
    sensor_id: int
    scale: float = 1.0


@dataclass(frozen=True, slots=True)
class Source:
    """All that shapes a component's ledger. When it changes, the ledger is worked out again."""

    channels: Mapping[str, Channel]
    axis: Axis | None
    # Without a position, operating time is the time in which these or a speed are heard.
    vibration: tuple[Channel, ...] = ()
    shaft: Shaft | None = None
    snapshot_load_scale: float | None = None

    @property
    def all_channels(self) -> list[Channel]:
        return [*self.channels.values(), *self.vibration]

    @property
    def reach_s(self) -> float:
        """How long a sample can bear on the duty after it."""
        axis_s = self.axis.lookback_s if self.axis else 0.0
        return axis_s + (ON_CHANGE.most_s if self.shaft else SLOW_GAPS.most_s)

    def load(self, connection: Connection, from_s: float, to_s: float) -> Reader:
        """Fetches a span once, for all the blocks that are then read from it."""
        early_s = from_s - (self.axis.lookback_s if self.axis else 0)
        traces = {
            role: _scaled(duty_samples.trace(connection, c.sensor_id, early_s, to_s), c.scale)
            for role, c in self.channels.items()
        }
        ids = [channel.sensor_id for channel in self.vibration]
        carried = [duty_samples.snapshot_duty(connection, each, from_s, to_s) for each in ids]
        scalars = [duty_samples.trace(connection, each, from_s, to_s) for each in ids]
        speeds = [speed for speed, _ in carried] + [traces.get("speed", Trace())]
        scale = self.snapshot_load_scale
        loads = [_scaled(load, scale) for _, load in carried] if scale else []
        loads.append(traces.get("load", Trace()))
        clocks = [traces.get("position", Trace()), traces.get("force", Trace()), *speeds, *scalars]
        if self.shaft and self.shaft.stops_when_idle:
            clocks.append(traces.get("state", Trace()))
        clocks = [clock for clock in clocks if len(clock)]

        def count(start_s: float, end_s: float) -> int:
            return sum(clock.count(start_s, end_s) for clock in clocks)

        def read(start_s: float, end_s: float, fitted_s: float) -> Ledger:
            def whole(role: str) -> Trace:
                return traces.get(role, Trace())

            def near(trace: Trace) -> Trace:
                return trace.window(start_s, end_s)

            if not count(start_s, end_s):
                return Ledger()
            ledgers = []
            if self.axis:
                signals = whole("position").since(fitted_s), whole("force"), whole("temperature")
                ledgers.append(axis_ledger(self.axis, start_s, end_s, *signals))
            if self.shaft:
                shaft = replace(
                    self.shaft,
                    speeds_rpm=[near(speed) for speed in speeds],
                    loads_n=[near(load) for load in loads],
                    heard=[near(scalar) for scalar in scalars],
                    state=near(whole("state")),
                    temperature_degc=near(whole("temperature")),
                )
                ledger = Turning.read(shaft, since_s=fitted_s).ledger(start_s, end_s)
                # A waveform's speed says that an axis moves, but not how far.
                timed = Ledger(ledger.samples, ledger.last_s, ledger.observed_s, ledger.operating_s)
                ledgers.append(replace(timed, gap_s=ledger.gap_s) if self.axis else ledger)
            return total(ledgers)

        return Reader(count, read)

    def load_as_needed(self, connection: Connection) -> Reader:
        """Fetches block by block, where an hour's samples are too many to hold."""
        load = lru_cache(maxsize=1)(partial(self.load, connection))
        return Reader(
            lambda from_s, to_s: load(from_s, to_s).count(from_s, to_s),
            lambda from_s, to_s, fitted_s: load(from_s, to_s).read(from_s, to_s, fitted_s),
        )


def source_of(machine: ShopMachine, component: Component) -> Source:
    channels: dict[str, Channel] = {}

    def listen(role: str, sensor: str | None, scale: float | None = 1.0) -> None:
        if sensor is not None and scale is not None:
            channels[role] = Channel(sensor, machine.sensor_ids[sensor], scale)

    def quantity(sensor: str | None) -> str:
        return machine.config.sensors[sensor].quantity if sensor else "force"

    rolls = isinstance(component, BallScrew | RollingGuide | Bearing)
    exponent = life_exponent(getattr(component, "element", "ball")) if rolls else 0.0
    listen("temperature", component.temperature if rolls else None)
    axis, load_scale = None, None
    if isinstance(component, LinearComponent):
        listen("position", component.position)
        listen("force", component.force, component.newtons_per_unit(quantity(component.force)))
        gaps = AXIS_GAPS.stated(component.gap_after_s)
        axis = Axis(
            _loading(component), gaps, component.jitter_mm, component.jump_speed_m_s, exponent
        )
        if component.position:
            return Source(channels, axis)
    if isinstance(component, Bearing):
        load_scale = component.load_n_per_unit or (
            1 if quantity(component.load) == "force" else None
        )
        listen("load", component.load, load_scale)
    stated_rpm = None
    if isinstance(component, RotatingComponent):
        listen("speed", component.speed)
        stated_rpm = component.speed_rpm
    listen("state", machine.config.state)
    vibration = tuple(Channel(key, machine.sensor_ids[key]) for key in component.vibration)
    gaps = SLOW_GAPS.stated(component.gap_after_s)
    # A speed sensor reports its own stop, and may watch a pump that runs on. Waveforms just cease.
    stops = "state" in channels and "speed" not in channels
    shaft = Shaft(speed_rpm=stated_rpm, gaps=gaps, life_exponent=exponent, stops_when_idle=stops)
    return Source(channels, axis, vibration, shaft, load_scale)


def _loading(component: Component) -> Literal["direct", "flanks"] | Carriages:
    if isinstance(component, RollingGuide) and component.table and component.dynamic_rating_n:
        return Carriages(
            component.table.build(),
            component.moment_ratings(component.dynamic_rating_n),
            component.table.force_direction if component.force else None,
        )
    return "flanks" if isinstance(component, BallScrew) else "direct"


def _scaled(trace: Trace, scale: float) -> Trace:
    return Trace(trace.time_s, trace.values * scale)
