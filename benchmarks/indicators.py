"""Wearline's indicators against the plain script's, on one core."""

import statistics
import time
from collections.abc import Callable, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from benchmarks import plain
from benchmarks.processes import BenchmarkError
from benchmarks.workload import SAMPLE_RATE_HZ, vibration
from wearline_analytics.vibration.indicators import indicators
from wearline_analytics.vibration.snapshot import summarise

SAMPLES = 32_768
TOLERANCE = 1e-3


def difference(ours: Mapping[str, Any], theirs: Mapping[str, Any]) -> float:
    """The largest relative difference of any indicator. Beyond the tolerance the run is void."""
    largest = 0.0
    for name, expected in theirs.items():
        found = float(np.max(np.abs(np.divide(ours[name], expected) - 1)))
        if not found <= TOLERANCE:
            raise BenchmarkError(f"{name} is {ours[name]}, and by the plain script {expected}.")
        largest = max(largest, found)
    return largest


def measure(rounds: int) -> dict[str, float]:
    """Both get the same float64 samples, in turns, so that a busy moment slows both."""
    waveforms = [vibration(SAMPLES, seed, damaged=seed % 2 == 1) for seed in range(16)]
    largest = max(
        difference(asdict(indicators(each, SAMPLE_RATE_HZ)), plain.indicators(each, SAMPLE_RATE_HZ))
        for each in waveforms
    )

    def each_ms(compute: Callable[..., object]) -> float:
        began_s = time.process_time()
        for samples in waveforms:
            compute(samples, SAMPLE_RATE_HZ)
        return 1000 * (time.process_time() - began_s) / len(waveforms)

    contenders = {"ours_ms": indicators, "plain_ms": plain.indicators, "snapshot_ms": summarise}
    taken = [
        {name: each_ms(compute) for name, compute in contenders.items()} for _ in range(rounds)
    ]
    medians = {name: statistics.median(turn[name] for turn in taken) for name in contenders}
    return medians | {"largest_difference": largest}
