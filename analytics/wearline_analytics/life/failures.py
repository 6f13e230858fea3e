"""How failures are classified, and what each class means for life data."""

from typing import Literal

__all__ = ["Effect", "Occurrence", "Onset", "Origin"]

Onset = Literal["gradual", "sudden", "gradual_then_sudden"]
# A parametric failure still runs, but out of tolerance.
Effect = Literal["functional", "parametric"]
# A potential failure was replaced in time. Its life is censored: fit it as a survivor.
Occurrence = Literal["actual", "potential"]
Origin = Literal["design", "making", "use"]
