"""Reads a file of signals in any known format. A new format is a module and a line in FORMATS."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from wearline_analytics.errors import InputError
from wearline_ingest.files import limits
from wearline_ingest.files.formats import arrays, lvm, mat, tabular, tdms, uff, wav
from wearline_ingest.files.options import ReadOptions
from wearline_ingest.files.signals import Channel, Signals, Source

# Name, what the file starts with, and its reader. Content decides, since suffixes mislead.
FORMATS = (
    ("WAV", rb"(RIFF|RIFX|RF64)....WAVE|riff\.\x91", wav.read),
    ("MAT", rb"MATLAB \d\.\d MAT-file|\x89HDF|\0\0\0\0...\0...\0\0\0\0\0.\0\0\0", mat.read),
    ("MAT", rb"\0\0\x03[\xe8-\xff]\0...\0...\0\0\0[\0\x01]\0\0\0", mat.read),
    ("TDMS", rb"TDS[mh]", tdms.read),
    ("UFF58", rb"(\xef\xbb\xbf)?\s* {4}-1 *\r?\n {2,5}\d{2,4}b?\s", uff.read),
    ("LVM", rb"(\xef\xbb\xbf|\xff\xfe|\xfe\xff\0)?L\0?a\0?b\0?V\0?I\0?E\0?W\0? \0?M", lvm.read),
    ("NumPy", rb"\x93NUMPY", arrays.read_npy),
    ("NumPy", rb"PK\x03\x04.{26}[^\0]{1,200}?\.npy", arrays.read_npz),
    ("xlsx", rb"PK\x03\x04", tabular.read),
    ("text", rb"", tabular.read),
)
# Beyond this, squares and fourth powers overflow; no measurement comes near it.
_LARGEST_SAMPLE = 1e30


def read_signals(
    path: Path, options: ReadOptions | None = None, name: str | None = None
) -> Signals:
    """The channels of one file. `name` stands for the path in messages."""
    source = Source(path, name or str(path), options or ReadOptions())
    limits.check_file(path, source.name)
    with path.open("rb") as stream:
        start = stream.read(512)
    kind, read = next((k, read) for k, sign, read in FORMATS if re.match(sign, start, re.DOTALL))
    signals = read(source)
    limits.check_columns(len(signals.channels), source.name)
    channels, taken = [], set()
    for number, channel in enumerate(signals.channels, 1):
        label = channel.name or f"channel {number}"
        label = f"{label} ({number})" if label.lower() in taken else label
        taken.add(label.lower())
        if checked := _checked(replace(channel, name=label), source):
            channels.append(checked)
    if not channels:
        why = "".join(f"{note} " for note in source.notes[:3])
        raise InputError(f"{source.name}: holds no samples. {why}Export the signal as numbers.")
    return replace(signals, channels=tuple(channels), format=kind, notes=tuple(source.notes))


def _checked(channel: Channel, source: Source) -> Channel | None:
    known = np.abs(channel.values) < _LARGEST_SAMPLE
    if not known.any():
        source.note(f'"{channel.name}" holds no values and is left out.')
        return None
    if not known.all():
        source.note(f'"{channel.name}" lacks {np.count_nonzero(~known)} of its values.')
        channel = replace(channel, values=np.where(known, channel.values, np.nan))
    given_hz, own_hz = source.options.sample_rate_hz, channel.sample_rate_hz
    if given_hz is None:
        return channel
    if own_hz and abs(given_hz / own_hz - 1) > 0.001:
        source.note(f"--sample-rate {given_hz:g} replaces the file's own {own_hz:g} Hz.")
    elif own_hz:
        return replace(channel, sample_rate_hz=given_hz)
    return replace(channel, sample_rate_hz=given_hz, offsets_s=None, breaks=())
