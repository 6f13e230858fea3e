"""The friction regime of an oiled sliding pad."""

from dataclasses import dataclass

__all__ = ["Pad"]


@dataclass(frozen=True)
class Pad:
    """A pad under steady pressure. `film_um` is the film that parts the two surfaces."""

    length_mm: float
    width_mm: float
    film_um: float
    viscosity_pa_s: float
    pressure_mpa: float

    def regime_m(self, speed_m_s: float) -> float:
        """λ = viscosity * speed / pressure."""
        return self.viscosity_pa_s * speed_m_s / (self.pressure_mpa * 1e6)

    @property
    def critical_regime_m(self) -> float:
        """λc = 1.2 (1 + (L/B)²) h² / (0.16 L), from which the film carries the whole load."""
        side_leakage = 1 + (self.length_mm / self.width_mm) ** 2
        return 1.2 * side_leakage * (self.film_um * 1e-6) ** 2 / (0.16 * self.length_mm / 1000)

    @property
    def full_film_speed_m_s(self) -> float:
        """The speed at which λ reaches λc.

        >>> round(Pad(100, 100, 10, 0.1, 0.2).full_film_speed_m_s, 3)
        0.03
        """
        return self.critical_regime_m / self.regime_m(1.0)

    def friction(self, speed_m_s: float, rest_friction: float, film_friction: float) -> float:
        """f0 (1 - (1 - f_film / f0) (λ / λc)^(1/3)) in mixed friction, and f_film beyond it."""
        lifted = min(speed_m_s / self.full_film_speed_m_s, 1.0) ** (1 / 3)
        return float(rest_friction * (1 - (1 - film_friction / rest_friction) * lifted))
