"""Places channels in time, from a column of stamps."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from wearline_analytics.errors import InputError
from wearline_ingest.files.signals import Channel, Signals, Source
from wearline_ingest.files.time_column import Times
from wearline_ingest.files.timebase import fit_timebase


def timed(
    channels: Sequence[Channel], times: Times, source: Source, place: Callable[[int], str]
) -> Signals:
    """`channels` in order of time, with their rate and gaps. `place` names a row."""
    if times.seconds is None:
        return Signals(tuple(channels), untimed=times.doubt)
    seconds = times.seconds
    steps_s = np.diff(seconds)
    if (steps_s < 0).any():
        if (steps_s <= 0).all():
            order = np.arange(len(seconds))[::-1]
        elif times.origin == "epoch":
            order = np.argsort(seconds, kind="stable")
        else:
            raise InputError(
                f"{place(int(np.argmax(steps_s < 0)) + 1)}: time runs backwards. Put each "
                "recording in its own file, or give --time-column none and --sample-rate HZ."
            )
        source.note("The rows are put in order of time.")
        seconds = seconds[order]
        channels = [replace(channel, values=channel.values[order]) for channel in channels]
    base = fit_timebase(seconds)
    if base and base.breaks:
        source.note(f"The times have gaps: {len(base.breaks)} in all.")
    first_s, offsets_s = float(seconds[0]), seconds - seconds[0]
    return Signals(
        tuple(
            replace(
                channel,
                sample_rate_hz=base.sample_rate_hz if base else None,
                breaks=base.breaks if base else (),
                offsets_s=offsets_s,
                start_s=first_s if times.origin == "epoch" else None,
                clock_s=first_s if times.origin == "midnight" else None,
            )
            for channel in channels
        ),
        untimed="its times are not evenly spaced, so they give no sample rate. "
        "Give --sample-rate HZ if the samples are.",
    )
