import numpy as np
import pytest

from wearline_analytics.errors import InputError
from wearline_ingest.files.history import open_recording
from wearline_ingest.files.recording import read_recording, write_recording

ARRAYS = {
    "samples": np.arange(12, dtype=np.int16).reshape(2, 2, 3),
    "time_s": [0, 600],
    "sample_rate_hz": 1000,
    "scale": 0.5,
    "speed_rpm": [1800, np.nan],
}


def test_a_recording_is_scaled_and_survives_writing(tmp_path):
    np.savez(tmp_path / "a.npz", **ARRAYS)
    write_recording(tmp_path / "copy", read_recording(tmp_path / "a.npz"))
    copy = open_recording(tmp_path / "copy")
    assert copy.snapshot(1).tolist() == [[3, 3.5, 4], [4.5, 5, 5.5]]
    assert (copy.speed_at(0), copy.speed_at(1), copy.load_at(0)) == (1800, None, None)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"time_s": None}, 'no "time_s"'),
        ({"time_s": [5, 5]}, "snapshot 2 is not later"),
        ({"time_s": [0]}, "1 values for 2 snapshots"),
        ({"time_s": ["a", "b"]}, "real numbers"),
        ({"samples": np.zeros((2, 3))}, "snapshot, channel, sample"),
        ({"sample_rate_hz": 0}, "one positive number"),
        ({"scale": np.ones(5)}, "scale: has the shape"),
    ],
)
def test_a_wrong_recording_names_its_array(tmp_path, change, reason):
    np.savez(tmp_path / "a.npz", **{k: v for k, v in (ARRAYS | change).items() if v is not None})
    with pytest.raises(InputError, match=reason):
        read_recording(tmp_path / "a.npz")
