"""A component's plant keys as the rating that its ledger is read against."""

from wearline.plant.kinds import BallScrew, Bearing, Component, RollingGuide, SlidingGuide
from wearline_analytics.life.consumption import Rating
from wearline_analytics.life.rolling import life_exponent
from wearline_analytics.life.rolling_guide import GuideRating
from wearline_analytics.life.sliding_guide import wear_life_km

_MM_PER_KM = 1e6
_RATED_REV = 1e6


def rating_of(component: Component) -> Rating | None:
    """None for a kind with no catalogue life, or where the plant file gives no rating."""
    match component:
        case BallScrew(dynamic_rating_n=float(rating_n)):
            return Rating(
                _RATED_REV * component.lead_mm,
                rating_n / component.load_factor,
                life_exponent("ball"),
                component.preload_n,
                component.load_n,
                two_flanks=True,
            )
        case RollingGuide(dynamic_rating_n=float(rating_n), rating_basis_km=int(basis_km)):
            factors = {"load_factor", "hardness_factor", "contact_factor"}
            guide = GuideRating(
                component.element, rating_n, basis_km, **component.model_dump(include=factors)
            )
            return Rating(
                basis_km * _MM_PER_KM,
                guide.working_rating_n,
                life_exponent(component.element),
                component.preload_for_n(rating_n),
                component.load_n,
            )
        case SlidingGuide():
            life_km = wear_life_km(
                component.wear_limit_um,
                component.wear_um_per_mpa_km,
                component.pressure(1.0).peak_mpa,
            )
            return Rating(life_km * _MM_PER_KM, 1.0, 1, stated_load_n=component.load_n)
        case Bearing(dynamic_rating_n=float(rating_n)):
            return Rating(
                _RATED_REV,
                rating_n / component.load_factor,
                life_exponent(component.element),
                stated_load_n=component.load_n,
            )
    return None
