"""LabVIEW measurement text, through lvm_read."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from wearline_analytics.errors import InputError
from wearline_ingest.files import dates, grid, limits
from wearline_ingest.files.failures import reading
from wearline_ingest.files.signals import Channel, Signals, Source
from wearline_ingest.files.time_column import Times
from wearline_ingest.files.timebase import rate_from_interval
from wearline_ingest.files.timing import timed


def read(source: Source) -> Signals:
    text = grid.read_text(source)
    separator = "," if re.search(r"^Separator,", text[:2000], re.MULTILINE) else "\t"
    limits.check_samples(text.count(separator), source.name, limits.MAX_CELLS)
    if "Decimal_Separator" not in text[:2000] and re.search(r"\nDelta_X\t\d*,\d", text):
        # Old writers do not state it, and the library would turn every number into NaN.
        text = text.replace("\n", "\nDecimal_Separator\t,\n", 1)
    with reading(source.name, "LVM", "lvm"):
        import lvm_read

        # Not lvm_read.read: that loads, and writes, a pickle beside the file.
        file = lvm_read.read_str(text.rstrip("\n") + "\n", separator)
        segments = [_channels(file[index], source) for index in range(file["Segments"])]
    parts: dict[tuple[int, str], list[Channel]] = {}
    for segment in segments:
        for position, channel in enumerate(segment):
            parts.setdefault((position, channel.name), []).append(channel)
    return Signals(tuple(_joined(channels, source) for channels in parts.values()))


def _channels(segment: dict[str, Any], source: Source) -> list[Channel]:
    names, data = segment["Channel names"], segment["data"]
    positions = [i for i, name in enumerate(names) if name not in ("X_Value", "Comment")]
    channels = []
    for number, position in enumerate(positions):
        if data.ndim < 2 or position >= data.shape[1]:
            continue
        # A header cell stands above its channel, or above that channel's own X column.
        cell = 2 * number if names.count("X_Value") > 1 else number

        def stated(key: str, cell: int = cell) -> Any:
            return next(iter(segment.get(key, [])[cell:]), "")

        if str(stated("X_Dimension")).lower().startswith("freq"):
            raise InputError(
                f"{source.name}: holds a spectrum, not a signal. Export the time waveform instead."
            )
        known = np.flatnonzero(np.isfinite(data[:, position]))
        count = known[-1] + 1 if known.size else 0
        start_s = dates.stated_time_s(f"{stated('Date')} {stated('Time')}", source)
        rate_hz = rate_from_interval(float(stated("Delta_X") or 0))
        unit = stated("Y_Unit_Label") or None
        channel = Channel(names[position], data[:count, position], unit, rate_hz, start_s)
        clock = max((i for i in range(position) if names[i] == "X_Value"), default=None)
        if clock is not None and count > 2 and np.isfinite(x_s := data[:count, clock]).all():
            stated_steps = (x_s[-1] - x_s[0]) * (rate_hz or 0)
            # A logger that writes one row at a time leaves Delta_X at 1, whatever its pace.
            if abs(stated_steps / (count - 1) - 1) > 0.01:
                placed = timed(
                    [channel], Times(x_s), source, lambda row: f"{source.name}: row {row + 1}"
                )
                channel = replace(placed.channels[0], start_s=start_s)
        channels.append(channel)
    return channels


def _joined(parts: list[Channel], source: Source) -> Channel:
    """One channel from its segments, with a break wherever they do not follow one another."""
    first = parts[0]
    if len(parts) == 1:
        return first
    if len({part.sample_rate_hz for part in parts}) > 1:
        raise InputError(
            f'{source.name}: "{first.name}" changes its sample rate. Save a file for each rate.'
        )
    period_s = 1 / (first.sample_rate_hz or 1)
    offsets, breaks, count, end_s = [], [], 0, 0.0
    for part in parts:
        start_s = part.start_s - first.start_s if part.start_s and first.start_s else end_s
        if start_s > end_s + period_s / 2:
            breaks.append(count)
        start_s = max(start_s, end_s)
        offsets.append(start_s + np.arange(part.values.size) * period_s)
        count, end_s = count + part.values.size, start_s + part.values.size * period_s
    values = np.concatenate([part.values for part in parts])
    return replace(first, values=values, offsets_s=np.concatenate(offsets), breaks=tuple(breaks))
