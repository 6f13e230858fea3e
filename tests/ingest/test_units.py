import pytest

from wearline_analytics.errors import InputError
from wearline_ingest.units import QUANTITIES, find_unit, stored_unit


# The factors are those of NIST Special Publication 811.
@pytest.mark.parametrize(
    ("quantity", "value", "unit", "stored"),
    [
        ("position", 1, "in", 25.4),
        ("position", 1, "µm", 0.001),
        ("displacement", 1, "mm", 1000),
        ("displacement", 1, "mil", 25.4),
        ("velocity", 60, "m/min", 1000),
        ("acceleration", 1, "g", 9.80665),
        ("acceleration", 1, "m/s²", 1),
        ("force", 1, "lbf", 4.448222),
        ("torque", 1, "lbf·ft", 1.355818),
        ("pressure", 1, "psi", 0.06894757),
        ("temperature", -40, "°F", -40),
        ("temperature", 212, "degF", 100),
        ("temperature", 293.15, "K", 20),
        ("speed", 1, "rad/s", 9.549297),
    ],
)
def test_conversion(quantity, value, unit, stored):
    found = find_unit(quantity, unit)
    assert value * found.scale + found.offset == pytest.approx(stored, rel=1e-6)


@pytest.mark.parametrize("quantity", QUANTITIES)
def test_the_stored_unit_is_not_converted(quantity):
    found = find_unit(quantity, stored_unit(quantity))
    assert (found.scale, found.offset) == (1, 0)


def test_letter_case_is_never_guessed():
    with pytest.raises(InputError, match='Did you mean "mA"'):
        find_unit("current", "MA")
