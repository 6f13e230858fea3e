"""Signals in CSV, other delimited text, and xlsx."""

import re
from dataclasses import replace

import numpy as np

from wearline_analytics.errors import InputError
from wearline_ingest.files import numbers
from wearline_ingest.files.signals import Channel, Signals, Source
from wearline_ingest.files.table import Table, read_table
from wearline_ingest.files.time_column import find_times
from wearline_ingest.files.timing import timed

_STATED_RATE = re.compile(
    r"(?:sampl\w* ?(?:rate|freq\w*)|abtastrate|частота дискретизации|\bfs\b)"
    r"[ _(\[]*(?P<before>k?hz)?[)\] :=]*(?P<rate>\d[\d.,]*) ?(?P<after>k?hz|k?s/s|к?гц)?",
    re.IGNORECASE,
)


def read(source: Source) -> Signals:
    table = read_table(source)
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
    if channels and signals.channels[0].sample_rate_hz is None and (rate_hz := _stated(table)):
        source.note(f"The sample rate, {rate_hz:g} Hz, is taken from the lines above the header.")
        rated = (replace(c, sample_rate_hz=rate_hz, offsets_s=None) for c in signals.channels)
        return Signals(tuple(rated))
    return signals


def _refuse_spectrum(table: Table) -> None:
    first = table.columns[0]
    named = re.match(r"freq|частота|f$", first.name.lower()) or first.unit in ("Hz", "kHz")
    numeric = len(table) > 2 and first.mostly(numbers.is_number)
    if named and numeric and (np.diff(table.numbers(first)) > 0).all():
        raise InputError(
            f'{table.source.name}: holds a spectrum, not a signal: "{first.heading}" is '
            "frequency, not time. Export the time waveform instead."
        )


def _stated(table: Table) -> float | None:
    for cells in table.titles:
        if found := _STATED_RATE.search(" ".join(cells)[:500]):
            text = found["rate"].rstrip(".,")
            rate = numbers.number(text, "point") or numbers.number(text, "comma")
            kilo = (found["after"] or found["before"] or "").lower().startswith(("k", "к"))
            if rate and 1e-9 < rate < 1e9 and not numbers.in_doubt(text):
                return rate * (1000 if kilo else 1)
    return None
