"""The ifm VVB001 vibration sensor, as an ifm IO-Link master publishes its process data."""

import re
import struct

from wearline_analytics.errors import InputError
from wearline_ingest.payloads.collector import Collector
from wearline_ingest.payloads.numbers import to_bytes
from wearline_ingest.payloads.source import Item, Source, Value
from wearline_ingest.payloads.structure import follow, parse_document, shown

# Counts in one unit, and that unit, in the order of the process data.
WORDS = {
    "velocity_rms": (10_000, "m/s"),
    "acceleration_peak": (10, "m/s2"),
    "acceleration_rms": (10, "m/s2"),
    "temperature": (10, "degC"),
    "crest_factor": (10, None),
}
_LAYOUT = struct.Struct(">" + "hxx" * len(WORDS))
_PORT = re.compile(r"port\[(\d+)\]/iolinkdevice/pdin")
# IO-Link sensors keep the ends of the range for "out of range" and "no data".
_RESERVED = 32_760


def read(source: Source, collector: Collector) -> list[Item]:
    entries = follow(parse_document(collector.message.payload), "data.payload")
    ports = {
        port[1]: entry
        for address, entry in (entries.items() if isinstance(entries, dict) else ())
        if (port := _PORT.search(str(address)))
    }
    if not ports:
        raise InputError(
            "no process data. Have the master send /iolinkmaster/port[n]/iolinkdevice/pdin."
        )
    return [Item(_values(port, entry), labels={"port": port}) for port, entry in ports.items()]


def _values(port: str, entry: object) -> dict[str, Value]:
    try:
        if not isinstance(entry, dict) or entry.get("code", 200) != 200:
            code = entry.get("code") if isinstance(entry, dict) else entry
            raise InputError(f"the master reports code {shown(code)}. Check the sensor's cable.")
        data = to_bytes(entry.get("data"), "hex")
        if len(data) != _LAYOUT.size:
            raise InputError(f"{len(data)} bytes, where a VVB001 sends 20. Set where.port.")
    except InputError as error:
        return dict.fromkeys(WORDS, Value(problem=f"port {port}: {error}"))
    return {
        name: Value(word / counts, unit)
        if abs(word) < _RESERVED
        else Value(problem=f"port {port}: the sensor reports no value, or one out of its range.")
        for (name, (counts, unit)), word in zip(WORDS.items(), _LAYOUT.unpack(data), strict=True)
    }
