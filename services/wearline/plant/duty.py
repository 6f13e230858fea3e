"""A machine's keys for its use and its reliability."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from wearline.documents import KeyPath, Mistakes, Table, suggest
from wearline.plant.kinds.base import LinearComponent


class MachineDutyKeys(Table):
    """Keys of a machine."""

    # The most that it runs. This tells a nightly silence, which could hide work, from rest.
    operating_h_per_day: Annotated[float, Field(gt=0, le=24)] | None = None
    # Groups of components of which one is enough to run.
    redundant: tuple[Annotated[tuple[str, ...], Field(min_length=2)], ...] = ()

    @model_validator(mode="after")
    def _duty_is_defined(self) -> Self:
        components, sensors = getattr(self, "components", {}), getattr(self, "sensors", {})
        found: list[tuple[KeyPath, str]] = []
        grouped = [key for group in self.redundant for key in group]
        for key in dict.fromkeys(grouped):
            if key not in components:
                found.append((("redundant",), f'no component "{key}". {suggest(key, components)}'))
            elif grouped.count(key) > 1:
                found.append((("redundant",), f'names "{key}" twice. Put it in one group.'))
        for key, component in components.items():
            if not isinstance(component, LinearComponent) or component.force not in sensors:
                continue
            quantity = sensors[component.force].quantity
            constant = {"current": "force_n_per_a", "torque": "force_n_per_n_m"}.get(quantity)
            if constant and component.newtons_per_unit(quantity) is None:
                cause = f'is missing. "{component.force}" measures {quantity}: state what force'
                found.append((("components", key, constant), f"{cause} one unit of it gives."))
        if found:
            raise Mistakes(found)
        return self
