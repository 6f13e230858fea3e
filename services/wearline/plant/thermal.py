"""Keys for heat and the errors that it causes."""

from typing import Annotated, Self

from pydantic import Field, PositiveFloat, model_validator

from wearline.documents import Mistakes, Table, mistake, suggest
from wearline.plant.chains import Figure
from wearline.plant.links import Expansion, Length
from wearline.plant.sensors import Key, Role
from wearline_analytics.accuracy.thermal import STEEL_EXPANSION_PER_K


class TemperatureKeys(Table):
    """Keys of every kind of component."""

    temperature: Annotated[str | None, Role("temperature")] = None
    reference_temperature: Annotated[str | None, Role("temperature")] = None
    # Seals and plastic ball returns are commonly rated to 80 °C; load ratings fall above 100 °C.
    temperature_warning_degc: float = 80
    temperature_alarm_degc: float = 100
    rise_warning_k: PositiveFloat | None = None

    @model_validator(mode="after")
    def _temperature_limits_fit(self) -> Self:
        if self.temperature_alarm_degc < self.temperature_warning_degc:
            raise mistake(
                "temperature_alarm_degc",
                f"{self.temperature_alarm_degc:g} is below temperature_warning_degc "
                f"({self.temperature_warning_degc:g}). Set both.",
            )
        if self.temperature is not None and self.reference_temperature == self.temperature:
            raise mistake(
                "reference_temperature",
                "is the same sensor as temperature, so the rise would always be 0. Name one on the "
                "bed, or leave it out.",
            )
        if self.rise_warning_k is not None and self.reference_temperature is None:
            raise mistake(
                "rise_warning_k", "needs a reference_temperature to rise above. Name one."
            )
        return self


class ScrewThermalKeys(Table):
    """Keys of a ball screw. Positions are those of the axis."""

    expansion_per_k: Expansion = STEEL_EXPANSION_PER_K
    thrust_end_mm: Length = 0
    nut_travel_mm: tuple[Length, Length] | None = None
    support_stiffness_n_um: PositiveFloat | None = None

    @model_validator(mode="after")
    def _nut_stays_on_the_screw(self) -> Self:
        if self.nut_travel_mm is None:
            return self
        near_mm, far_mm = sorted(end_mm - self.thrust_end_mm for end_mm in self.nut_travel_mm)
        if near_mm < 0 < far_mm:
            cause = f"passes through the thrust support at {self.thrust_end_mm:g} mm."
            raise mistake("nut_travel_mm", f"{cause} Set thrust_end_mm to its axis position.")
        length_mm = getattr(self, "length_mm", None)
        if length_mm is not None and max(-near_mm, far_mm) > length_mm:
            cause = f"reaches further from the thrust support than length_mm ({length_mm:g})."
            raise mistake("nut_travel_mm", f"{cause} Check it and thrust_end_mm.")
        return self


class ThermalOffset(Table):
    """A displacement that is predicted from temperatures, once `wearline thermal fit` has run."""

    name: str | None = None
    temperatures: Annotated[tuple[str, ...], Role("temperature")] = Field(
        min_length=1, max_length=64
    )
    displacement: Annotated[str, Role("displacement")]

    @model_validator(mode="after")
    def _each_sensor_once(self) -> Self:
        if len(set(self.temperatures)) < len(self.temperatures):
            raise mistake("temperatures", "names a sensor twice. List each once.")
        return self


class MachineAccuracyKeys(Table):
    """Keys of a machine."""

    figures: dict[Key, Figure] = {}
    thermal_offsets: dict[Key, ThermalOffset] = {}

    @model_validator(mode="after")
    def _figures_name_components(self) -> Self:
        components = getattr(self, "components", {})
        found = [
            (("figures", key, "component"), f'no component "{name}". {suggest(name, components)}')
            for key, figure in self.figures.items()
            if (name := figure.component) is not None and name not in components
        ]
        if found:
            raise Mistakes(found)
        return self
