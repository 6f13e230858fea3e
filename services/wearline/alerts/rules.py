"""The alert rules: how long each is held, which fault it belongs to, and what to tell people."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from wearline.alerts.conditions import Condition

MINUTE_S = 60.0
HOUR_S = 3600.0
DAY_S = 86400.0


@dataclass(frozen=True, slots=True)
class Advice:
    causes: tuple[str, ...]
    actions: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Rule:
    """Rules of one `fault` on one subject share an alert, which the first of them leads."""

    fault: str
    about: Literal["component", "chain", "figure", "sensor", "machine"]
    raise_hold_s: float
    clear_hold_s: float
    advice: Advice
    by_finding: Mapping[str, Advice] = field(default_factory=dict)
    # It reports moments, such as one stroke, and not a state that lasts.
    momentary: bool = False


_REPLACE = "Order a spare and book the replacement: the plan gives the dates."
_OIL = "Look for metal in the grease or oil."

_FINDINGS = {
    "outer_race": Advice(
        ("Fatigue of the outer race in its load zone", "Dirt, or a misaligned or tight housing"),
        (_OIL, "Check the housing's fit and alignment.", _REPLACE),
    ),
    "inner_race": Advice(
        ("Fatigue of the inner race", "Too tight a fit or preload, or dents from mounting"),
        (_OIL, "Check the shaft's fit and the preload.", _REPLACE),
    ),
    "rolling_element": Advice(
        ("A spalled ball or roller", "Dirt or too little lubricant"),
        (_OIL, "Check the seals and the lubricant supply.", _REPLACE),
    ),
    "cage": Advice(
        ("A worn or cracked cage", "Too little lubricant, or hard starts and stops"),
        ("Inspect it soon: a cage fails quickly.", _REPLACE),
    ),
    "tooth_damage": Advice(
        ("A chipped, cracked or pitted tooth", "A crash, or misaligned shafts"),
        ("Inspect the teeth and their contact pattern.", _OIL, _REPLACE),
    ),
    "tooth_wear": Advice(
        ("Worn flanks", "Dirty, old or too little oil"),
        ("Measure the backlash and inspect the flanks.", _OIL),
    ),
    "spall": Advice(
        ("Flaking of the raceway where the axis works most", "A dent from a crash or a chip"),
        ("Inspect the raceway there, and clamp work elsewhere on the stroke.", _REPLACE),
    ),
    "screw_raceway": Advice(
        ("Flaking of the screw's raceway", "A dent from a crash, or chips under the wipers"),
        ("Inspect the screw along its stroke.", _OIL, _REPLACE),
    ),
    "nut_raceway": Advice(
        ("Flaking inside the nut", "Too much preload, or a nut out of line with the guides"),
        (_OIL, "Measure the backlash and check the nut's alignment.", _REPLACE),
    ),
    "raceway": Advice(
        ("Flaking of the rail or the carriage", "Rails out of parallel, or failed wipers"),
        ("Inspect the rails along the stroke.", _OIL, _REPLACE),
    ),
    "dry_running": Advice(
        ("A blocked line or an empty lubricator", "Coolant washing the grease out"),
        ("Lubricate, run full strokes and see whether the level falls.", "Check the wipers."),
    ),
}

# Damage and sensor faults are held by the assessment itself, which counts snapshots. Overload is
# an event that one stroke can show, so it is raised at once and stays up long enough to be seen.
RULES: Mapping[str, Rule] = {
    "damage": Rule(
        "wear",
        "component",
        0,
        0,
        Advice(
            ("Wear or fatigue of the running surfaces", "Too little lubricant", "A loose mounting"),
            ("Check lubrication and the bolts of the part and its sensor.", _OIL, _REPLACE),
        ),
        _FINDINGS,
    ),
    "remaining_life": Rule(
        "wear",
        "component",
        0,
        DAY_S,
        Advice(
            ("The part has done most of the work it can", "More load or travel than designed for"),
            (_REPLACE, "Lower the load or the feed to gain time."),
        ),
    ),
    "wear_limit": Rule(
        "wear",
        "component",
        0,
        DAY_S,
        Advice(
            ("Most work is done on one stretch of the guide", "Chips or dirt under the wipers"),
            ("Measure the straightness.", "Adjust the gibs, or book a regrind."),
        ),
    ),
    "drive": Rule(
        "drive",
        "component",
        0,
        DAY_S,
        Advice(
            ("More friction or play in the axis than it had",),
            ("Lubricate, and repeat the reference run.",),
        ),
        {
            "high_friction": Advice(
                ("Too little lubricant, or dirt", "A tight gib or seal"),
                ("Lubricate and check the wipers, then repeat the reference run.",),
            ),
            "backlash": Advice(
                ("Lost preload", "A loose coupling or thrust bearing"),
                ("Measure the backlash with a dial gauge.",),
            ),
        },
    ),
    "overload": Rule(
        "overload",
        "component",
        0,
        DAY_S,
        Advice(
            ("A crash or a jam", "Too heavy a cut or workpiece", "A wrongly scaled force sensor"),
            ("Find what ran at that time.", "Check for dents, backlash and rough running."),
        ),
        momentary=True,
    ),
    "buckling": Rule(
        "buckling",
        "component",
        0,
        DAY_S,
        Advice(
            ("High thrust with the nut far from the fixed bearing",),
            ("Lower the thrust, or work nearer the fixed end.", "Check the screw's run-out."),
        ),
        momentary=True,
    ),
    "critical_speed": Rule(
        "critical_speed",
        "component",
        0,
        DAY_S,
        Advice(
            ("Rapid traverse too fast for the screw's free length",),
            ("Lower the rapid speed.", "Check the support bearings and the pre-tension."),
        ),
        momentary=True,
    ),
    "speed_limit": Rule(
        "speed_limit",
        "component",
        0,
        DAY_S,
        Advice(
            ("The screw turns faster than its ball return is made for (d·n)",),
            ("Lower the rapid speed, or fit a screw of larger lead.",),
        ),
        momentary=True,
    ),
    "short_stroke": Rule(
        "short_stroke",
        "component",
        0,
        DAY_S,
        Advice(
            ("Strokes too short to carry lubricant into the contact",),
            ("Add a full stroke at intervals.", "Use a grease made for short strokes."),
        ),
    ),
    "temperature": Rule(
        "temperature",
        "component",
        2 * MINUTE_S,
        10 * MINUTE_S,
        Advice(
            ("Too little or too much lubricant", "Too much preload", "Failed cooling"),
            ("Check lubrication and cooling.", "Lower the speed until it has cooled."),
        ),
    ),
    "tolerance": Rule(
        "tolerance",
        "chain",
        2 * MINUTE_S,
        30 * MINUTE_S,
        Advice(
            ("Thermal growth, which goes as the machine cools", "Wear of a link, which stays"),
            ("Measure a test piece.", "Correct the offset for heat; shim or replace for wear."),
        ),
    ),
    "accuracy_life": Rule(
        "tolerance",
        "chain",
        0,
        0,
        Advice(
            ("Lasting drift of a link is using up the tolerance",),
            ("Inspect the link named.", "Book its adjustment or replacement."),
        ),
    ),
    "inspection_limit": Rule(
        "inspection_limit",
        "figure",
        0,
        0,
        Advice(
            ("An inspected figure is at its limit, or drifting towards it",),
            ("Measure it again.", "Book an adjustment or a replacement."),
        ),
    ),
    "sensor_fault": Rule(
        "sensor",
        "sensor",
        0,
        0,
        Advice(
            ("A broken cable or loose sensor", "A measuring range that is too small"),
            ("Check the sensor, its cable and its range. Until then its part is not watched.",),
        ),
    ),
    "sensor_silent": Rule(
        "sensor",
        "sensor",
        0,
        0,
        Advice(
            ("No power, a flat battery or a broken cable", "A changed topic or message format"),
            ("Check the sensor.", "Look for its messages among the rejects."),
        ),
    ),
    "machine_silent": Rule(
        "machine_silent",
        "machine",
        0,
        0,
        Advice(
            ("The machine is switched off", "Its gateway or the network is down"),
            ("If the machine is running, check its gateway.",),
        ),
    ),
}


def advice_for(condition: Condition) -> Advice:
    """The stage's own advice, else that for its finding, else the rule's."""
    rule = RULES[condition.rule]
    stock = rule.by_finding.get(condition.finding or "", rule.advice)
    return Advice(condition.causes or stock.causes, condition.actions or stock.actions)
