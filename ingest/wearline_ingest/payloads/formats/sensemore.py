"""Sensemore's waveforms: `.../<device>/measure/<id>/chunk/<n>`, then `.../measure/<id>/done`."""

import re
from typing import Any

import numpy as np

from wearline_analytics.errors import InputError
from wearline_ingest.payloads.collector import Collector, Fragment
from wearline_ingest.payloads.numbers import to_number, unpack
from wearline_ingest.payloads.source import Item, Source, Value
from wearline_ingest.payloads.structure import parse_document, shown

PATHS = ("x", "y", "z", "temperature")
MAX_CHUNKS = 10_000

_TOPIC = re.compile(r"(?:^|/)([^/]{1,100})/measure/([^/]{1,100})/(?:chunk/([0-9]{1,9})|done)\Z")
_MAGNETOMETER_ONLY, _WITH_MAGNETOMETER = 2, 3


def read(source: Source, collector: Collector) -> list[Item]:
    """No items yet: a chunk means nothing until it is joined to the others."""
    message = collector.message
    if (found := _TOPIC.search(message.topic)) and message.topic.isprintable():
        index = None if found[3] is None else int(found[3])
        if index is not None and index >= MAX_CHUNKS:
            raise InputError(f"more than {MAX_CHUNKS:,} chunks. Take shorter measurements.")
        count = _count(_closing(message.payload)[0], "CHUNK_COUNT") if index is None else None
        collector.others.append(Fragment(f"{found[1]}/{found[2]}", index, message, count))
    return []


def read_joined(source: Source, collector: Collector, data: bytes) -> list[Item]:
    """The collector's message is the closing one, and `data` its chunks, the highest first."""
    facts, telemetry = _closing(collector.message.payload)
    range_g = facts.get("RANGE", source.range_g)
    if range_g is None:
        raise InputError("the sensor does not state its range. Set range_g on the source.")
    if facts.get("SENSOR_TYPE") == _MAGNETOMETER_ONLY:
        raise InputError("the measurement holds only the magnetometer. Switch on acceleration.")
    if len(data) % 6:
        raise InputError(f"{len(data)} bytes are not whole x, y, z samples. A chunk is cut short.")
    rows = unpack(data, "int16").reshape(-1, 3)
    if facts.get("SENSOR_TYPE") == _WITH_MAGNETOMETER:
        ours, theirs = _count(facts, "N_ACC_PER_READ"), _count(facts, "N_MAG_PER_READ")
        rows = rows[np.arange(len(rows)) % (ours + theirs) < ours]
    rows *= to_number(range_g) * 2 / 65536
    # The nominal rate is per cents off, which would move every fault line.
    rate_hz = facts.get("CALIBRATED_SAMPLINGRATE")
    values = {axis: Value(rows[:, column], "g", rate_hz) for column, axis in enumerate("xyz")}
    values["temperature"] = Value(problem="the closing message holds no temperature.")
    for entry in telemetry if isinstance(telemetry, list) else ():
        if isinstance(entry, dict) and entry.get("NAME") == "TEMPERATURE":
            values["temperature"] = Value(entry.get("VALUE"), "degC")
    device = collector.message.topic.split("/")[-4]
    return [Item(values, facts.get("MEASUREMENT_START_UNIXTIME"), {"device": device})]


def _closing(payload: bytes) -> tuple[dict[str, Any], Any]:
    document = parse_document(payload)
    facts = document.get("STAT", document) if isinstance(document, dict) else None
    if not isinstance(facts, dict):
        raise InputError("the done message must be a JSON object with CHUNK_COUNT.")
    named = {str(key).removeprefix("ACCELEROMETER_"): value for key, value in facts.items()}
    return named, document.get("TELEMETRY")


def _count(facts: dict[str, Any], key: str) -> int:
    count = facts.get(key)
    if not isinstance(count, int) or not 0 < count <= MAX_CHUNKS:
        raise InputError(f"{key} must be from 1 to {MAX_CHUNKS:,}, not {shown(count)}.")
    return count
