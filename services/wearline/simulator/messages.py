"""Simulated measurements as a gateway would send them."""

import msgspec
import numpy as np

from wearline.simulator.machines import Measurement
from wearline_ingest.payloads.native import native_topic
from wearline_ingest.records import Reading


def message(measured: Measurement) -> tuple[str, bytes]:
    """Topic and payload: JSON for a reading, MessagePack with 16-bit samples for a waveform."""
    topic = native_topic(measured.machine, measured.sensor)
    if isinstance(measured, Reading):
        return topic, msgspec.json.encode({"time": measured.time_s, "value": measured.value})
    scale = float(np.abs(measured.samples).max()) / 32_000 or 1.0
    fields = {
        "time": measured.time_s,
        "sample_rate_hz": measured.sample_rate_hz,
        "samples": np.rint(measured.samples / scale).astype("<i2").tobytes(),
        "dtype": "int16",
        "scale": scale,
        "speed_rpm": measured.speed_rpm,
        "phase_reference_s": measured.phase_reference_s,
    }
    return topic, msgspec.msgpack.encode({k: v for k, v in fields.items() if v is not None})
