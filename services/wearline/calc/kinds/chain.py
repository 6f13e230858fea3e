"""The inverse problem of a dimensional chain: where the closing link lies, and for how long."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Self

from pydantic import Field, model_validator

from wearline.calc.calculation import Calculation, Inputs
from wearline.calc.report import Figure, Report, Table
from wearline.plant.links import MOST_LINKS, ClosingKeys, Hours, LinkKeys, check_names_differ
from wearline_analytics.accuracy.chain import Chain, Link, worst_case_mm
from wearline_analytics.accuracy.search import HORIZON_H

# Of the variance, above which one link's own shape shows through the sum.
_DOMINANT_SHARE = 0.6


class ChainInputs(Inputs, ClosingKeys):
    service_h: Hours = 0
    links: tuple[LinkKeys, ...] = Field(min_length=1, max_length=MOST_LINKS)

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        check_names_differ(self.links)
        return self


def run(inputs: ChainInputs) -> Report:
    return chain_report(inputs, [keys.link for keys in inputs.links])


def chain_report(inputs: ChainInputs, links: Sequence[Link]) -> Report:
    """The report on these links, which stand for `inputs.links` with their fields settled."""
    service_h = inputs.service_h
    made = [replace(link, shift_mm=0, shift_sigma_mm=0) for link in links]
    new, chain = Chain(made, inputs.limits), Chain(links, inputs.limits, inputs.drift)
    life_h = chain.accuracy_life_h(max(HORIZON_H, service_h))

    judged_h = service_h if life_h is None else life_h
    pushes_mm = chain.pushes_mm(judged_h, [float(link.mean_mm(0)) for link in made])
    blamed: str | None = links[pushes_mm.index(max(pushes_mm))].name
    closing = Chain([Link("closing", drift=inputs.drift)], inputs.limits)
    own_mm = abs(float(closing.mean_mm(judged_h))) + 3 * float(closing.sigma_mm(judged_h))
    if own_mm > max(pushes_mm):
        blamed = None
    variances = [float(link.ratio * link.sigma_mm(service_h)) ** 2 for link in links]
    shares = [variance / (sum(variances) or 1) for variance in variances]

    warnings = [
        f'"{keys.name}" is {keys.distribution} and makes {share:.0%} of the variance, so the '
        "closing link is not normal and small risks are overstated. Compare the worst case."
        for keys, share in zip(inputs.links, shares, strict=True)
        if keys.distribution != "normal" and share > _DOMINANT_SHARE
    ]
    if life_h is not None and life_h <= service_h:
        warnings.append(
            f"The chain does not hold for its {service_h:,.0f} h of service. Move the fields away "
            "from the limit, slow the drift, or plan a readjustment."
        )
    return Report(
        "Dimensional chain",
        [
            Figure("new_mean_mm", "Mean as made", float(new.mean_mm(0))),
            Figure("new_range_mm", "Range as made", new.range_mm(0)),
            Figure("new_worst_case_mm", "Worst case as made", worst_case_mm(made, 0)),
            Figure("aged_mean_mm", "Mean at the end of service", float(chain.mean_mm(service_h))),
            Figure("aged_range_mm", "Range at the end of service", chain.range_mm(service_h)),
            Figure(
                "aged_worst_case_mm",
                "Worst case at the end of service",
                worst_case_mm(links, service_h, inputs.drift),
            ),
            Figure(
                "service_range_mm", "Range over the whole service", chain.envelope_mm(service_h)
            ),
            Figure(
                "out_of_tolerance_probability",
                "Chance out of tolerance at the end of service",
                chain.out_of_tolerance_probability(service_h),
            ),
            Figure("accuracy_life_h", "Accuracy life", life_h),
            Figure("link_to_blame", "Link to blame", None if life_h is None else blamed),
        ],
        _governing(chain, life_h, blamed),
        warnings,
        [
            Table(
                "links",
                "Links",
                {
                    "name": "Link",
                    "lower_mm": "Lower",
                    "upper_mm": "Upper",
                    "variance_share": "Share of variance",
                    "push_mm": "Push towards the limit",
                },
                [
                    (link.name, link.lower_mm, link.upper_mm, share, push_mm)
                    for link, share, push_mm in zip(links, shares, pushes_mm, strict=True)
                ],
            )
        ],
    )


def _governing(chain: Chain, life_h: float | None, blamed: str | None) -> str:
    if life_h is None:
        return "The closing range stays inside both limits."
    upper = chain.side(life_h) > 0
    limit = (
        f"upper limit, {chain.limits.max_mm:g}"
        if upper
        else f"lower limit, {chain.limits.min_mm:g}"
    )
    when = f"after {life_h:,.0f} h" if life_h else "from the start"
    cause = "the closing link's own drift" if blamed is None else f'"{blamed}"'
    return f"The {limit} mm, is passed {when}, mostly through {cause}."


CALCULATION = Calculation("chain", ChainInputs, run)
