import csv
from collections import Counter, defaultdict

import numpy as np
import pytest

from wearline_analytics.errors import InputError
from wearline_analytics.vibration.drive import drive_figures, drive_finding

T = np.arange(400) / 100
POSITION_MM = 200 - 100 * np.abs(T - 2)
DIRECTION = np.where(T < 2, 1, -1)


def moves(rng, friction_a=1.0, weight_a=0.0, backlash_mm=0.01):
    after_reversal = (T > 2) & (T < 2.2)
    error_mm = DIRECTION * (0.05 + backlash_mm * after_reversal)
    return [
        drive_figures(
            100,
            POSITION_MM,
            weight_a + friction_a * DIRECTION + 0.05 * rng.normal(size=len(T)),
            error_mm + 1e-4 * rng.normal(size=len(T)),
        )
        for _ in range(6)
    ]


def test_weight_cancels_out_of_friction(rng):
    move = moves(rng, weight_a=5)[0]
    assert move.speed_mm_s == pytest.approx(100)
    assert move.friction == pytest.approx(1, abs=0.02)
    assert move.reversal_error_mm == pytest.approx(0.01, abs=5e-4)


def test_friction_and_backlash_are_told_apart(rng):
    baseline = moves(rng)
    assert drive_finding(baseline, moves(rng, weight_a=3)) is None
    assert drive_finding(baseline, moves(rng, friction_a=1.3)).name == "high_friction"
    assert drive_finding(baseline, moves(rng, backlash_mm=0.02)).name == "backlash"
    assert drive_finding(baseline[:2], moves(rng, friction_a=3)) is None


def test_a_move_one_way_gives_nothing():
    assert drive_figures(100, 100 * T, np.ones(400)) is None
    assert drive_figures(100, np.zeros(400), np.ones(400)) is None
    with pytest.raises(InputError, match="differ in length"):
        drive_figures(100, T, T[1:])


def test_on_the_cranfield_rig_dry_running_shows_and_sound_screws_stay_quiet(shared_data):
    arrays = dict(np.load(shared_data / "ball-screw" / "data.npz"))
    runs = defaultdict(list)
    with (shared_data / "ball-screw" / "index.csv").open() as index:
        for row in csv.DictReader(index):
            if row["channel"] == "current":
                keys = [f"{row['label']}_{c}" for c in ("set_point", "current", "position_error")]
                traces = [arrays[key][int(row["row"])] * arrays[f"{key}__scale"] for key in keys]
                figures = drive_figures(25, *traces, signed_current=False)
                runs[row["label"], row["load_kgf"]].append(figures)
    said = defaultdict(Counter)
    for (label, load), figures in runs.items():
        for start in range(25 if label == "normal" else 0, len(figures), 5):
            finding = drive_finding(runs["normal", load][:25], figures[start : start + 5])
            said[label, load][finding and finding.name] += 1
    for load in ("20", "40"):
        assert said["lackLubrication2", load]["high_friction"] >= 9
    quiet = [names for (label, _), names in said.items() if label.startswith(("normal", "spall"))]
    assert all(set(names) == {None} for names in quiet)
