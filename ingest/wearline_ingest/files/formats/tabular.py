"""Signals in CSV, other delimited text, and xlsx."""

import re
from dataclasses import replace

import numpy as np

from wearline_analytics.errors import InputError
from wearline_ingest.files import limits, numbers
from wearline_ingest.files.grid import is_value
from wearline_ingest.files.signals import Channel, Signals, Source
from wearline_ingest.files.stated_rate import stated_rate
from wearline_ingest.files.table import Column, Table, read_table
from wearline_ingest.files.time_column import find_times
from wearline_ingest.files.time_groups import time_groups
from wearline_ingest.files.timing import joined, timed

_CHANNEL_HEADING = re.compile(
    "(sensor|tag|channel|signal|axis|variable|parameter|metric|field|kanal|датчик|канал)(name|id)?"
)


def read(source: Source) -> Signals:
    table = read_table(source)
    labels = next((column for column in table.columns if _names_channels(column)), None)
    if labels:
        return _by_label(table, labels)
    signals = joined([_by_column(group) for group in time_groups(table)])
    if len({channel.start_s is None for channel in signals.channels}) > 1:
        raise InputError(
            f"{source.name}: some of its time columns give dates and some do not. Save the "
            "channels apart, or give --time-column N for one that serves all."
        )
    return signals


def _names_channels(column: Column) -> bool:
    """Whether the column says which channel each row belongs to, as in a historian's export."""
    if column.mostly(is_value):
        return False
    if _CHANNEL_HEADING.fullmatch(re.sub(r"[\W_]", "", column.name.lower())):
        return len(np.unique(column.cells)) > 1
    # Under any other heading, such names give themselves away by taking turns.
    cells = column.cells
    turn = len(set(cells[: limits.MAX_COLUMNS].tolist()))
    repeats = 1 < turn <= len(cells) / 3 and (cells[turn:] == cells[:-turn]).all()
    return bool(repeats and (cells != "").all() and column.name.lower() not in ("unit", "units"))


def _by_label(table: Table, labels: Column) -> Signals:
    names = list(dict.fromkeys(labels.cells.tolist()))
    limits.check_columns(len(names), table.source.name)
    table.source.note(f'The rows are split into channels by "{labels.heading or labels.position}".')
    units = next((c for c in table.columns if c.name.lower() in ("unit", "units")), None)
    parts = []
    for name in names:
        rows = np.flatnonzero(labels.cells == name)
        stated = set(units.cells[rows].tolist()) - {""} if units else set()
        if len(stated) > 1:
            raise InputError(f'{table.source.name}: "{name}" has several units. Convert it to one.')
        columns = [
            replace(c, cells=c.cells[rows]) for c in table.columns if c not in (labels, units)
        ]
        if not columns:
            return Signals(())
        signals = _by_column(replace(table, columns=columns, lines=table.lines[rows]))
        channels = []
        for channel in signals.channels:
            label = name if len(signals.channels) == 1 else f"{name} {channel.name}"
            channels.append(
                replace(channel, name=label, unit=channel.unit or min(stated, default=None))
            )
        parts.append(replace(signals, channels=tuple(channels)))
    return joined(parts)


def _by_column(table: Table) -> Signals:
    source = table.source
    _refuse_spectrum(table)
    times, used = find_times(table)
    channels = []
    for column in table.columns:
        if column in used:
            continue
        if column.mostly(numbers.is_number):
            channels.append(Channel(column.name, table.numbers(column), column.unit))
        else:
            source.note(f'"{column.heading or column.position}" holds no numbers and is left out.')
    signals = Signals(tuple(channels))
    if times is not None:
        signals = timed(channels, times, source, lambda row: table.place(used[-1], row))
    if not channels or signals.channels[0].sample_rate_hz is not None:
        return signals
    rate_hz, doubt = stated_rate(table)
    if rate_hz:
        source.note(f"The sample rate, {rate_hz:g} Hz, is taken from the lines above the header.")
        rated = (replace(c, sample_rate_hz=rate_hz, offsets_s=None) for c in signals.channels)
        return Signals(tuple(rated), clock_zone=signals.clock_zone)
    return replace(signals, untimed=doubt) if doubt and times is None else signals


def _refuse_spectrum(table: Table) -> None:
    first = table.columns[0]
    named = re.match(r"freq|частота|f$", first.name.lower()) or first.unit in ("Hz", "kHz")
    numeric = len(table) > 2 and first.mostly(numbers.is_number)
    if named and numeric and (np.diff(table.numbers(first)) > 0).all():
        raise InputError(
            f'{table.source.name}: holds a spectrum, not a signal: "{first.heading}" is '
            "frequency, not time. Export the time waveform instead."
        )
