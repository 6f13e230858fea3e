"""Guesses a source for a message that no source takes, as text for the plant file."""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np

from wearline_analytics.errors import InputError
from wearline_ingest.message import Message
from wearline_ingest.mqtt.topics import TopicPattern
from wearline_ingest.payloads.clock import EARLIEST_S, FUTURE_TOLERANCE_S, Clock, fixed_zone
from wearline_ingest.payloads.collector import Collector
from wearline_ingest.payloads.formats import FORMATS
from wearline_ingest.payloads.numbers import to_number
from wearline_ingest.payloads.source import Item, Source, Value
from wearline_ingest.payloads.structure import as_text, parse_document

_MOST_FIELDS = 30
_TIME_KEY = re.compile(r"time|date|started|^ts$|^t$", re.IGNORECASE)
_RATE_KEY = re.compile(r"rate|^fs$|^odr$", re.IGNORECASE)
_SENSEMORE = re.compile(r"([^/]+)/.*?([^/]+)/measure/[^/]+/(?:chunk/\d+|done)")
_GUESSED_PACKING = {"dtype": "int16", "byte_order": "little"}


@dataclass(frozen=True, slots=True)
class Suggestion:
    """Two are equal when they differ only in the values that their comments show."""

    identity: tuple[str, ...]
    toml: str = field(compare=False)


def suggest_source(message: Message, machine: str, zone: str | None = None) -> Suggestion | None:
    """None where the message holds nothing that a sensor could take. `zone` is the plant's."""
    if not message.topic.isprintable() or set(message.topic) & set("{}+#") or not message.topic:
        return None
    keys: dict[str, Any] = {"topic": message.topic, "format": _format(message), "machine": machine}
    if found := _SENSEMORE.fullmatch(message.topic):
        keys |= {"topic": f"{found[1]}/#", "format": "sensemore", "where": {"device": found[2]}}
        fields = [({"path": axis}, "needs range_g if the done message has none") for axis in "xyz"]
    else:
        source = Source(TopicPattern("#"), keys["format"], ())
        try:
            items = FORMATS[source.format].new_reader()(source, Collector(message))
        except InputError:
            return None
        fields = list(islice(_fields(items[:100], keys), _MOST_FIELDS))
    if not fields:
        return None
    lines = ["[[sources]]", *(f"{key} = {_toml(value)}" for key, value in keys.items())]
    if keys["format"] == "tasmota":
        zone, note = (zone, "the plant's") if zone else _tasmota_zone(message)
        lines.append(f"time_zone = {_toml(zone)}  # {note}")
    entries = {
        _toml({"sensor": _sensor_name(each.get("path", message.topic))} | each): note
        for each, note in fields
    }
    listed = [f"  {entry},  # {note}" for entry, note in entries.items()]
    return Suggestion((*lines, *entries), "\n".join([*lines, "fields = [", *listed, "]"]))


def _tasmota_zone(message: Message) -> tuple[str, str]:
    """Tasmota sends local time, so a live message shows its offset, though not its place."""
    place = 'such as "Europe/Berlin"'
    with suppress(InputError):
        stated = Clock().read(parse_document(message.payload)["Time"], message.received_s)
        if stated is not None and stated.zone_assumed and not message.retained:
            hours = round((ahead_s := stated.time_s - message.received_s) / 3600)
            if -12 <= hours <= 14 and abs(ahead_s - 3600 * hours) < FUTURE_TOLERANCE_S:
                note = f"its clock shows UTC{hours:+d}; with summer time, name the place, {place}"
                return fixed_zone(hours), note
    return "UTC", f"a guess; name the zone that the device's clock is set to, {place}"


def _format(message: Message) -> str:
    if message.topic.startswith("spBv1.0/"):
        return "sparkplug"
    try:
        document = parse_document(message.payload)
    except InputError:
        return "influx" if re.match(rb"[^ =\0]\S* +[^ =]+=", message.payload[:1000]) else "raw"
    if not isinstance(document, dict):
        return "json" if isinstance(document, list) else "raw"
    if "MTConnectStreams" in document or "dataItemId" in document:
        return "mtconnect"
    if b"iolinkdevice" in message.payload:
        return "ifm_vvb001"
    if {"name", "fields"} <= document.keys() or (
        "metrics" in document and b'"fields"' in message.payload
    ):
        return "telegraf"
    return "tasmota" if "Time" in document and message.topic.endswith("/SENSOR") else "json"


def _fields(items: list[Item], keys: dict[str, Any]) -> Iterator[tuple[dict[str, Any], str]]:
    """Each field with a note on what it holds now. What belongs to the source goes into `keys`."""
    form = keys["format"]
    if form == "sparkplug":
        keys["topic"] = "/".join(keys["topic"].split("/")[:2]) + "/#"
    for item in items[:1] if form == "json" else items:
        flat = FORMATS[form].sparse
        leaves = dict(item.values) if flat else dict(islice(_leaves(item.values, ""), 1000))
        rate = None
        if form == "json":
            if time := next((p for p, v in leaves.items() if _is_time(p, v)), None):
                keys["time"] = time
                del leaves[time]
            rate = next((p for p in leaves if _RATE_KEY.search(p.rpartition(".")[2])), None)
        where = {
            name: label
            for name, label in item.labels.items()
            if form != "json" and isinstance(label, str) and name != "uuid"
        }
        for path, raw in leaves.items():
            if path not in (rate, "bdSeq") and (guess := _guess(raw, rate)):
                named = {"path": str(path)} if path else {}
                yield named | ({"where": where} if where else {}) | guess[0], guess[1]


def _leaves(node: Any, path: str) -> Iterator[tuple[str, Any]]:
    if isinstance(node, dict):
        for key, child in node.items():
            if isinstance(key, str) and key.isprintable() and '"' not in key:
                plain = re.fullmatch(r"[^.\[\]{}]+", key)
                yield from _leaves(
                    child, f"{path}.{key}".lstrip(".") if plain else f'{path}["{key}"]'
                )
    elif isinstance(node, list) and node and (len(node) <= 4 or isinstance(node[0], dict)):
        for index, child in enumerate(node):
            yield from _leaves(child, f"{path}[{index}]")
    else:
        yield path, node


def _is_time(path: str, raw: Any) -> bool:
    try:
        stated = Clock().read(raw, 0) if _TIME_KEY.search(path.rpartition(".")[2]) else None
    except InputError:
        return False
    return stated is not None and stated.time_s > EARLIEST_S


def _guess(raw: Any, rate_path: str | None) -> tuple[dict[str, Any], str] | None:
    value = raw if isinstance(raw, Value) else Value(raw)
    raw = value.raw
    rate = {} if value.sample_rate_hz else {"sample_rate_hz": rate_path or 1000}
    check = "" if rate_path or value.sample_rate_hz else "; set the true rate"
    if isinstance(raw, list | np.ndarray):
        return (rate, f"{len(raw)} samples{check}") if len(raw) else None
    text = as_text(raw) if isinstance(raw, bytes) else raw
    try:
        unit = f" {value.unit}" if value.unit and value.unit.isprintable() else ""
        return {}, f"now {to_number(text):g}{unit}"
    except InputError:
        pass
    if isinstance(text, str) and re.fullmatch(r"(?:[0-9A-Fa-f]{2}){4,}|[A-Za-z0-9+/]{32,}=*", text):
        packing = {"encoding": "hex" if re.fullmatch(r"[0-9A-Fa-f]+", text) else "base64"}
    elif isinstance(raw, bytes) and not (text.isprintable() and "\ufffd" not in text):
        packing = {}
    else:
        return None
    extent = rate if len(raw) > 100 else {"at_byte": 0}
    return packing | _GUESSED_PACKING | extent, "packed numbers; take their layout from the manual"


def _sensor_name(path: str) -> str:
    return "_".join(re.findall(r"[a-z0-9]+", path.lower())[-2:])[:64] or "value"


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        pairs = (f"{_toml_key(str(key))} = {_toml(each)}" for key, each in value.items())
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, str):
        value = "".join(sign if sign.isprintable() else "?" for sign in value)
    return json.dumps(value, ensure_ascii=False)


def _toml_key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _toml(key)
