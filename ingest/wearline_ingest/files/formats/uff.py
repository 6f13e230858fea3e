"""Universal File Format data set 58, as text or binary, through pyuff."""

from typing import Any

import numpy as np

from wearline_analytics.errors import InputError
from wearline_ingest.files import dates, limits
from wearline_ingest.files.failures import reading
from wearline_ingest.files.signals import Channel, Signals, Source
from wearline_ingest.files.time_column import Times
from wearline_ingest.files.timebase import rate_from_interval
from wearline_ingest.files.timing import timed
from wearline_ingest.files.unit_words import SECONDS_IN

_FUNCTIONS = {
    2: "an auto spectrum",
    3: "a cross spectrum",
    4: "a frequency response spectrum",
    9: "a power spectral density (a spectrum)",
    10: "an energy spectral density (a spectrum)",
    12: "a spectrum",
    24: "a shock response spectrum",
}
_FREQUENCY_AXIS = 18
_DIRECTIONS = {1: "X", 2: "Y", 3: "Z"}


def read(source: Source) -> Signals:
    limits.check_file(source.path, source.name, limits.MAX_TEXT_BYTES)
    with reading(source.name, "UFF58", "uff"):
        import pyuff

        file = pyuff.UFF(str(source.path))
        indices = np.flatnonzero(np.asarray(file.get_set_types()) == 58).tolist()
        limits.check_columns(len(indices), source.name)
        channels, others = [], []
        for index in indices:
            header = file.read_sets(index, header_only=True)
            if kind := _other_than_signal(header):
                others.append(kind)
            else:
                limits.check_samples(header["num_pts"], source.name)
                channels.append(_channel(file.read_sets(index), source))
    if not channels:
        found = f"holds {others[0]}, not a time signal" if others else "has no whole data set 58"
        raise InputError(f"{source.name}: {found}. Export the time waveform as data set 58.")
    if others:
        source.note(f"{len(others)} data sets are not time signals and are left out.")
    return Signals(tuple(channels))


def _other_than_signal(header: dict[str, Any]) -> str | None:
    kind = header["func_type"]
    if kind > 1:
        return _FUNCTIONS.get(kind, f"a function of type {kind}")
    in_hertz = header["abscissa_axis_units_lab"].lower() == "hz"
    if in_hertz or header["abscissa_spec_data_type"] == _FREQUENCY_AXIS:
        return "a spectrum"
    return "complex numbers" if header["ord_data_type"] in (5, 6) else None


def _label(text: str) -> str:
    # pyuff decodes as UTF-8, which loses the ² of an acceleration in a Western code page.
    return "" if text.upper() == "NONE" else text.replace("/s\ufffd", "/s²")


def _channel(function: dict[str, Any], source: Source) -> Channel:
    count = function["num_pts"]
    if len(function["data"]) < count:
        raise InputError(
            f"{source.name}: has {len(function['data'])} of the {count} samples that its header "
            "states. Export it again."
        )
    point = f"{_label(function['rsp_ent_name'])} {_DIRECTIONS.get(abs(function['rsp_dir']), '')}"
    name = _label(function["id1"]) or point.strip()
    unit = _label(function["ordinate_axis_units_lab"]) or None
    # Writers fill the last line with zeros that are no samples.
    values = np.asarray(function["data"][:count], np.float64)
    start_s = dates.stated_time_s(function["id3"], source)
    unit_s = SECONDS_IN.get(function["abscissa_axis_units_lab"].lower(), 1.0)
    if function["abscissa_spacing"] == 1 or count < 2:
        rate_hz = rate_from_interval(function["abscissa_inc"] * unit_s)
        return Channel(name, values, unit, rate_hz, start_s)
    seconds = function["x"][:count] * unit_s
    times = Times(seconds) if start_s is None else Times(seconds + start_s, "epoch")
    channel = Channel(name, values, unit)
    return timed([channel], times, source, lambda row: f"{source.name}: sample {row + 1}").channels[
        0
    ]
