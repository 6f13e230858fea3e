"""Records through the recorder into the store and back, on PostgreSQL and on TimescaleDB."""

import numpy as np
import pytest

from tests.fixtures.shop import T0
from wearline.store import measurements
from wearline_ingest.records import Reading, Waveform

RATE_HZ = 10_000


@pytest.fixture
def rig(make_rig, database_url):
    return make_rig(database_url=database_url)


def tone(time_s, sensor="gearbox_vibration", amplitude=1.0):
    samples = amplitude * np.sin(2 * np.pi * 200 * np.arange(2000) / RATE_HZ)
    return Waveform("mill1", sensor, time_s, RATE_HZ, samples, speed_rpm=1500)


def sensor_id(rig, key):
    return rig.shop.machine("mill1").sensor_id(key)


def test_repeats_store_nothing_and_counts_hold_before_and_after_assessment(rig):
    records = [Reading("mill1", "bed_temperature", T0 + n, 20 + n) for n in range(5)]
    records += [tone(T0), Waveform("mill1", "x_position", T0, 10, np.arange(30.0))]

    first, second = rig.record(records + records), rig.record(records[::-1])

    assert (first.stored, first.repeated, second.stored, second.repeated) == (7, 7, 0, 7)
    for _ in ("queued", "folded"):
        bed = rig.get("/machines/mill1/sensors/bed_temperature")
        assert (bed["count"], bed["last_value"]) == (5, 24)
        assert bed["last_time"] == "2026-03-01T08:00:04Z"
        assert rig.get("/machines/mill1/sensors/gearbox_vibration")["count"] == 1
        assert rig.get("/machines/mill1/sensors/x_position")["count"] == 1
        assert rig.get("/machines/mill1/sensors/x_force")["count"] == 0
        rig.assess()


def test_a_late_reading_changes_the_rollup_but_not_the_last_value(rig):
    rig.feed([Reading("mill1", "bed_temperature", T0 + 60, 22)])
    rig.feed([Reading("mill1", "bed_temperature", T0, 18)])

    assert rig.rows("SELECT messages, min, mean, max FROM display.sensor_hours") == [
        {"messages": 2, "min": 18, "mean": 20, "max": 22}
    ]
    assert rig.get("/machines/mill1/sensors/bed_temperature")["last_value"] == 22


def test_values_are_stored_in_one_unit_and_shown_in_the_declared_one(make_rig, database_url):
    rig = make_rig(
        """
        [machines.m.sensors]
        heat = { quantity = "temperature", unit = "°F" }
        shake = { quantity = "acceleration", unit = "g" }
        """,
        database_url,
    )
    shake = Waveform("m", "shake", T0, RATE_HZ, tone(T0).samples)
    rig.feed([Reading("m", "heat", T0, 212), shake])

    assert rig.rows("SELECT value FROM reading")[0]["value"] == pytest.approx(100)
    assert rig.rows("SELECT value FROM display.readings")[0]["value"] == pytest.approx(212)
    [shown] = rig.rows("SELECT rms, velocity_rms_mm_s FROM display.snapshots")
    assert shown["rms"] == pytest.approx(0.5**0.5, rel=1e-4)
    assert shown["velocity_rms_mm_s"] == pytest.approx(9806.65 / (2 * np.pi * 200) / 2**0.5, 0.01)
    [loudest] = rig.rows("SELECT * FROM display.levels ORDER BY energy_share DESC LIMIT 1")
    assert loudest["from_hz"] < 200 < loudest["to_hz"]


def test_snapshots_of_one_batch_keep_their_own_levels_and_blanks(rig):
    rng = np.random.default_rng(0)
    given = [(2000, 1500.0, None), (40, None, 0.0), (9000, 0.0, 4000.0), (100, None, None)]
    rig.feed(
        Waveform("mill1", "gearbox_vibration", T0 + n, RATE_HZ, rng.normal(size=count), *conditions)
        for n, (count, *conditions) in enumerate(given)
    )

    rows = rig.rows("SELECT * FROM snapshot ORDER BY time")
    with rig.transaction() as connection:
        whole = list(measurements.snapshots(connection, [sensor_id(rig, "gearbox_vibration")]))
    assert [(row["speed_rpm"], row["load"]) for row in rows] == [each[1:] for each in given]
    assert [len(row["level_std"]) for row in rows] == [5, 0, 8, 1]
    for row, stored in zip(rows, whole, strict=True):
        for name in ("rms", "peak", "crest_factor", "kurtosis", "velocity_rms_mm_s"):
            assert row[name] == getattr(stored.snapshot.indicators, name)
        for name in ("level_std", "level_energy_share", "level_kurtosis"):
            assert row[name] == pytest.approx(getattr(stored.snapshot.indicators, name))


def test_a_trace_across_hours_is_one_message_and_reads_back_whole(rig):
    positions = np.arange(9000.0)
    trace = Waveform("mill1", "x_position", T0 - 100, 1, positions)
    # This one starts at the very time where the first is cut.
    overlap = Waveform("mill1", "x_position", T0, 1, positions[100:110])
    rig.feed([trace, overlap, Reading("mill1", "x_position", T0 + 8900.5, -1)])

    with rig.transaction() as connection:
        whole = measurements.series(connection, sensor_id(rig, "x_position"), T0 - 100, T0 + 9999)
        part = measurements.series(connection, sensor_id(rig, "x_position"), T0 + 3599, T0 + 3602)
        none = measurements.series(connection, sensor_id(rig, "x_force"), T0, T0 + 10)

    assert whole.values.tolist() == [*positions, -1]
    assert whole.time_s.tolist() == [*(T0 - 100 + positions), T0 + 8900.5]
    assert part.values.tolist() == [3699, 3700, 3701]
    assert len(none) == 0
    assert rig.get("/machines/mill1/sensors/x_position")["count"] == 3


def test_snapshots_come_in_order_across_pages(rig, monkeypatch):
    monkeypatch.setattr(measurements, "_SNAPSHOTS_PER_PAGE", 3)
    sensors = ["x_nut_vibration", "gearbox_vibration"]
    rig.record([tone(T0 + n, sensor) for n in (3, 1, 0, 4, 2) for sensor in sensors])
    ids = [sensor_id(rig, key) for key in sensors]

    with rig.transaction() as connection:
        every = [(s.time_s - T0, s.sensor_id) for s in measurements.snapshots(connection, ids)]
        some = [s.time_s - T0 for s in measurements.snapshots(connection, ids, T0 + 1, T0 + 3)]

    assert every == [(n, each) for n in range(5) for each in ids]
    assert some == [1, 1, 2, 2]


def test_raw_waveforms_are_kept_by_policy(rig):
    gearbox = sensor_id(rig, "gearbox_vibration")
    for hour, reason in enumerate(["baseline", None, "alert"]):
        with rig.transaction() as connection:
            measurements.keep_raw(connection, [gearbox], reason)
        rig.record([tone(T0 + 3600 * hour + n) for n in range(20)])
        rig.record([tone(T0 + 3600 * hour + n) for n in range(20, 40)])

    kept = rig.rows("SELECT kept_for, count(*) FROM waveform GROUP BY 1")
    assert {row["kept_for"]: row["count"] for row in kept} == {
        "baseline": 30,
        "hour": 1,
        "alert": 12,
    }
    with rig.transaction() as connection:
        raw = measurements.waveform(connection, gearbox, T0 + 7000)
    assert raw.time_s == T0 + 3600
    assert raw.samples == pytest.approx(tone(0).samples * 9.80665, abs=1e-5)


@pytest.mark.parametrize(
    ("bad", "reason"),
    [
        (Reading("mil1", "x_force", T0, 1), 'no machine "mil1". Did you mean "mill1"?'),
        (Reading("mill1", "x_forse", T0, 1), 'Did you mean "x_force"?'),
        (Reading("mill1", "x_force", T0, 1e308), "is no measurement"),
        (Reading("mill1", "x_force", T0, float("nan")), "is no measurement"),
        (Reading("mill1", "x_force", 1e18, 1), "not between 1970 and 2200"),
        (tone(T0, amplitude=1e300), "is no measurement"),
        (Waveform("mill1", "x_force", T0, 1e-9, np.ones(9)), "more than a year"),
        (Waveform("mill1", "x_force", T0, 10, np.ones(0)), "one row of samples"),
    ],
)
def test_a_bad_record_is_rejected_alone(make_rig, bad, reason):
    outcome = make_rig().record([bad, Reading("mill1", "bed_temperature", T0, 5e-324)])

    assert outcome.stored == 1
    [reject] = outcome.rejects
    assert reason in reject.reason


def test_another_measurement_at_the_same_time_is_rejected_not_taken_for_a_repeat(rig):
    def measured(size):
        return [
            Reading("mill1", "bed_temperature", T0, size),
            Waveform("mill1", "x_position", T0, 10, np.arange(9.0) * size),
            tone(T0, amplitude=size),
        ]

    together, later = rig.record(measured(1) * 2 + measured(2)), rig.record(measured(3))

    assert (together.stored, together.repeated, later.stored, later.repeated) == (3, 3, 0, 0)
    for outcome in (together, later):
        assert [reject.topic.rpartition("/")[2] for reject in outcome.rejects] == [
            "bed_temperature",
            "x_position",
            "gearbox_vibration",
        ]
        assert "same time" in outcome.rejects[0].reason
    assert rig.rows("SELECT value FROM reading") == [{"value": 1}]
