"""The recipe in docs/architecture.md works."""

from typing import Annotated, Literal

import numpy as np

from tests.fixtures.shop import T0
from wearline.plant.kinds.base import RotatingComponent
from wearline.plant.sensors import Role
from wearline.store.plant import save_plant
from wearline_ingest.records import Waveform


class Pump(RotatingComponent):
    kind: Literal["pump"]
    pressure: Annotated[str | None, Role("pressure")] = None


def test_a_new_kind_is_assessed_alerted_planned_and_shown(make_rig, recwarn):
    rig = make_rig('[machines.m.sensors]\nshake = { quantity = "acceleration", unit = "g" }')
    # Put in place unchecked, as the one line in `Component` would allow.
    pump = Pump(kind="pump", vibration=("shake",))
    machine = rig.shop.plant.machines["m"].model_copy(update={"components": {"pump": pump}})
    with rig.transaction() as connection:
        plant = rig.shop.plant.model_copy(update={"machines": {"m": machine}})
        rig.service.shop = save_plant(connection, plant)
    noise = np.random.default_rng(0).normal(size=(60, 2048))
    noise[40:] *= 2.5

    rig.feed(
        [Waveform("m", "shake", T0 + 600 * n, 10_000, row, 1500) for n, row in enumerate(noise)]
    )

    status = rig.get("/machines/m/components/pump")
    assert status["state"] == "warning"
    assert status["operating_h"] > 9
    assert [row["component"] for row in rig.get("/alerts")["items"]] == ["pump"]
    assert [row["component"] for row in rig.get("/plan")["items"]] == ["pump"]
    assert rig.http.get("/machines/m/components/pump").status_code == 200
