import numpy as np
import pytest

from wearline_analytics.errors import InputError
from wearline_analytics.life.sliding_guide import Face, bed_wear_um, face_pressure

FACES = [Face(0, 60), Face(260, 340)]


@pytest.mark.parametrize("load_at_mm", [90, 150, 270])
def test_the_pressure_balances_force_and_moment(load_at_mm):
    pressure = face_pressure(FACES, 400, 12_000, load_at_mm)
    force_n = moment_n_mm = 0
    for face, edges_mpa in zip(FACES, pressure.edges_mpa, strict=True):
        across_mm, line_mpa = (
            np.linspace(face.from_mm, face.to_mm, 999),
            np.linspace(*edges_mpa, 999),
        )
        force_n += 400 * np.trapezoid(line_mpa, across_mm)
        moment_n_mm += 400 * np.trapezoid(line_mpa * across_mm, across_mm)
    assert (force_n, moment_n_mm) == pytest.approx((12_000, 12_000 * load_at_mm))


def test_one_face_lifts_outside_its_middle_third():
    with pytest.raises(InputError, match=r"lifts at its edge at 0 mm.*between 30\.0 and 60\.0"):
        face_pressure([Face(0, 90)], 400, 1000, 61)


@pytest.mark.parametrize(
    ("faces", "reason"), [([Face(5, 5)], "no width"), ([Face(0, 60), Face(50, 90)], "overlap")]
)
def test_impossible_faces_are_refused(faces, reason):
    with pytest.raises(InputError, match=reason):
        face_pressure(faces, 400, 1000)


def test_the_bed_loses_the_volume_that_the_slide_rubs_off():
    at_mm = np.linspace(-300, 1300, 3201)
    profile_um = bed_wear_um(at_mm, [(0, 1000), (100, 150)], [20, 30], 400, 0.1)
    assert np.trapezoid(profile_um, at_mm) == pytest.approx(0.1 * 50 * 400)
