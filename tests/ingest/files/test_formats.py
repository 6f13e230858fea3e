"""Binary formats: files from their own writers, files from the field, and damaged files."""

import io
import struct
import sys
import wave
import zipfile

import h5py
import nptdms
import numpy as np
import openpyxl
import pytest
import scipy.io
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

from wearline_analytics.errors import InputError
from wearline_ingest.files import limits
from wearline_ingest.files.formats import read_signals
from wearline_ingest.files.options import ReadOptions

SINE = 0.5 * np.sin(2 * np.pi * np.arange(240) / 24)


def written(write):
    write(stream := io.BytesIO())
    return stream.getvalue()


def pcm(width):
    def write(stream):
        with wave.open(stream, "wb") as file:
            file.setparams((1, width, 8000, 0, "NONE", ""))
            counts = np.round(SINE * 2 ** (8 * width - 1)).astype(int).tolist()
            file.writeframes(b"".join(n.to_bytes(width, "little", signed=True) for n in counts))

    return write


def mat73(stream):
    with h5py.File(stream, "w", userblock_size=512) as file:
        file["run/x"], file["run/Fs"] = SINE[None], [[8000.0]]
        file["label"] = np.array([[72], [105]], np.uint16)
        file["label"].attrs["MATLAB_class"] = np.bytes_("char")
    stream.seek(0)
    stream.write(b"MATLAB 7.3 MAT-file")


def tdms(stream):
    with nptdms.TdmsWriter(stream) as file:
        file.write_segment([nptdms.ChannelObject("run", "x", SINE, {"wf_increment": 1 / 8000})])


def xlsx(stream):
    book = openpyxl.Workbook()
    for row in [("t (s)", "x"), *((i / 8000, x) for i, x in enumerate(SINE))]:
        book.active.append(row)
    book.save(stream)


def uff():
    axis = f"{0:10}{0:5}{0:5}{0:5} {'NONE':20} {'NONE':20}"
    lines = [
        "    -1",
        "    58",
        "x",
        *["NONE"] * 4,
        f"{1:5}{0:10}{0:5}{0:10} {'NONE':10}{0:10}{0:4} {'NONE':10}{0:10}{0:4}",
        f"{2:10}{240:10}{1:10}{0:13.5E}{1 / 8000:13.5E}{0:13.5E}",
        *[axis] * 4,
        *("".join(f"{x:13.5E}" for x in row) for row in SINE.reshape(-1, 6)),
        f"{0:13.5E}" * 6,
        "    -1",
    ]
    return "\n".join(lines).encode() + b"\n"


def lvm():
    """Two segments, from an old writer that does not state its decimal comma."""
    text = "LabVIEW Measurement\t\nSeparator\tTab\nX_Columns\tOne\n***End_of_Header***\t\n"
    for start in (0, 120):
        text += "\t\nChannels\t1\t\nDelta_X\t0.000125\t\n***End_of_Header***\t\t\n"
        text += "X_Value\tx\tComment\n"
        text += "".join(f"{i / 8000:.6f}\t{SINE[i]:.6f}\n" for i in range(start, start + 120))
    return text.replace(".", ",").encode()


FILES = {
    "wav 16": written(pcm(2)),
    "wav 24": written(pcm(3)),
    "wav 32": written(pcm(4)),
    "wav float": written(lambda s: soundfile.write(s, SINE, 8000, "FLOAT", format="WAV")),
    "mat 4": written(lambda s: scipy.io.savemat(s, {"x": SINE, "fs": 8000.0}, format="4")),
    "mat 5": written(lambda s: scipy.io.savemat(s, {"run": {"x": SINE, "dt": 1 / 8000}})),
    "mat 7": written(
        lambda s: scipy.io.savemat(s, {"x": SINE, "t": np.arange(240) / 8000}, do_compression=True)
    ),
    "mat 7.3": written(mat73),
    "tdms": written(tdms),
    "uff": uff(),
    "lvm": lvm(),
    "lvm utf-16": lvm().decode().encode("utf-16"),
    "npy": written(lambda s: np.save(s, np.column_stack([np.arange(240) / 8000, SINE]))),
    "npz": written(lambda s: np.savez_compressed(s, x=SINE, sample_rate_hz=8000)),
    "xlsx": written(xlsx),
    "csv": b"t (s),x\n" + "".join(f"{i / 8000},{x}\n" for i, x in enumerate(SINE)).encode(),
}


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / "data").write_bytes(content)
        return read_signals(tmp_path / "data")

    return read


@pytest.mark.parametrize("kind", FILES)
def test_every_format_gives_the_same_signal(read, tmp_path, kind):
    (channel,) = read(FILES[kind]).channels
    assert channel.sample_rate_hz == 8000
    assert channel.values == pytest.approx(SINE, abs=2e-5)
    assert [path.name for path in tmp_path.iterdir()] == ["data"]


def by_text(columns, delimiter=None, skip=0):
    return lambda path: np.loadtxt(path, delimiter=delimiter, skiprows=skip, usecols=columns)


def by_wave(path):
    with wave.open(str(path)) as file:
        return np.frombuffer(file.readframes(file.getnframes()), "<i2") / 32768


def by_bytes(path):
    return np.frombuffer(path.read_bytes().split(b"\r\n", 13)[13], "<f4", 79292)


@pytest.mark.parametrize(
    ("name", "channels", "rate_hz", "first"),
    [
        ("105.mat", 3, None, lambda path: scipy.io.loadmat(path)["X105_DE_time"].ravel()),
        ("2004.02.18.12.02.39", 4, None, by_text(0)),
        ("Sample_UFF58b_bin.uff", 1, 65536, by_bytes),
        ("acc_00001.csv", 2, 25600, by_text(4, ";")),
        ("acc_02700.csv", 2, 25600, by_text(4, ",")),
        ("temp_00001.csv", 1, 10, by_text(4, ";")),
        ("big_endian.tdms", 2, 1000, lambda p: nptdms.TdmsFile(p).groups()[0].channels()[0][:]),
        ("raw1.tdms", 7, 50000, lambda p: nptdms.TdmsFile(p).groups()[0].channels()[0][:]),
        ("broadband_570.wav", 1, 48000, by_wave),
        ("logger-rounded-times.csv", 2, 2048, by_text(1, ",", 1)),
        ("long_single_header_multi_ch.lvm", 3, 1024, by_text(0, skip=22)),
        ("short.lvm", 2, 25600, lambda _: [0.914018, 0.537321, 0.616905]),
        ("time-history-not-all-columns-filled.uff", 1, 20000, lambda _: [-3.81956, -3.56616]),
    ],
)
def test_files_as_tools_wrote_them(shared_data, name, channels, rate_hz, first):
    path = shared_data / "exports" / name
    signals, expected = read_signals(path), first(path)
    assert [channel.sample_rate_hz for channel in signals.channels] == [rate_hz] * channels
    values = signals.channels[0].values
    assert np.array_equal(
        values[: len(expected)] if isinstance(expected, list) else values, expected
    )


def test_a_spectrum_is_refused_even_with_a_rate(shared_data):
    with pytest.raises(InputError, match=r"spectrum.*not a time signal"):
        read_signals(shared_data / "exports/sample_dataset58_psd.uff", ReadOptions(1000))


@pytest.mark.parametrize(
    ("kind", "module", "extra"),
    [
        ("wav 16", "soundfile", "wav"),
        ("mat 7.3", "h5py", "mat"),
        ("tdms", "nptdms", "tdms"),
        ("uff", "pyuff", "uff"),
        ("lvm", "lvm_read", "lvm"),
        ("xlsx", "openpyxl", "xlsx"),
    ],
)
def test_a_missing_extra_is_named(read, monkeypatch, kind, module, extra):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=rf"wearline\[{extra}\]"):
        read(FILES[kind])


def test_a_wav_that_is_cut_short_says_so(read):
    assert "cut short" in read(FILES["wav 16"][:300]).notes[-1]


def test_pickles_are_never_loaded(read):
    with pytest.raises(InputError, match="pickled"):
        read(written(lambda s: np.savez(s, samples=np.array([{}, {}]))))


def test_an_array_that_claims_more_than_it_holds_is_refused(read):
    with pytest.raises(InputError, match="shorter than its header"):
        read(FILES["npy"].replace(b"(240, 2), }      ", b"(240000000, 2), }"))


@pytest.mark.parametrize("kind", ["npz", "xlsx"])
def test_an_archive_that_expands_is_refused_unopened(read, kind):
    content = bytearray(FILES[kind])
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        # The first entry of the directory states its expanded size here.
        struct.pack_into("<I", content, archive.start_dir + 24, 4000 * limits.MIB)
    with pytest.raises(InputError, match="expands to 4,000 MiB"):
        read(content)


def test_a_mat_file_that_expands_is_refused(read, monkeypatch):
    monkeypatch.setattr("wearline_ingest.files.formats.mat_elements.MAX_EXPANDED_BYTES", limits.MIB)
    with pytest.raises(InputError, match="expands to 2 MiB"):
        read(written(lambda s: scipy.io.savemat(s, {"x": np.zeros(2**18)}, do_compression=True)))


def test_a_mat_file_that_would_crash_scipy_is_refused(read):
    tag = struct.pack("<II", 9, SINE.nbytes)
    with pytest.raises(InputError, match="200 is no type of data"):
        read(FILES["mat 5"].replace(tag, struct.pack("<II", 200, SINE.nbytes)))
    nested = {"x": SINE}
    for _ in range(20):
        nested = {"inner": nested}
    with pytest.raises(InputError, match="nested deeper than 16"):
        read(written(lambda s: scipy.io.savemat(s, nested)))


def test_hdf5_that_is_huge_or_points_elsewhere_is_refused(read):
    def holding(**dataset):
        def write(stream):
            with h5py.File(stream, "w") as file:
                file.create_dataset("x", dtype="f8", **dataset)

        return written(write)

    with pytest.raises(InputError, match="over the limit of 100,000,000"):
        read(holding(shape=(10**10,), compression="gzip"))
    with pytest.raises(InputError, match="points to another file"):
        read(holding(shape=(4,), external=[("neighbour.bin", 0, 32)]))


def test_limits_of_text(read, monkeypatch):
    with pytest.raises(InputError, match="2,000 columns"):
        read(b"1.5," * 2000)
    with pytest.raises(InputError, match="line 1"):
        read(b"1" * 2**21)
    monkeypatch.setattr(limits, "MAX_CELLS", 100)
    with pytest.raises(InputError, match="over the limit of 100"):
        read(FILES["csv"])


def assert_signals_or_reason(read, content):
    try:
        signals = read(content)
    except InputError as error:
        assert "data" in str(error)
        return
    for channel in signals.channels:
        assert channel.runs()
        assert channel.sample_rate_hz is None or 0 < channel.sample_rate_hz < np.inf


@pytest.mark.parametrize(
    "kind", [kind for kind in FILES if not kind.startswith(("wav 2", "wav 3"))]
)
@settings(max_examples=25)
@given(st.lists(st.tuples(st.integers(0, 1200), st.binary(max_size=4)), max_size=4), st.booleans())
def test_a_damaged_file_gives_signals_or_a_reason(read, kind, changes, cut):
    content = bytearray(FILES[kind])
    for at, junk in changes:
        content[at : at + len(junk)] = junk
    assert_signals_or_reason(read, content[: changes[0][0]] if cut and changes else content)


PIECES = st.sampled_from(
    [
        *',,;;\t\n\n\n "#-.:/e0125',
        *("1.5", "1,234", "1e999", "nan", "time", "t (ms)", "date", "(g)", "²", "٣", "1 g"),
        *("2026-03-01", "31/12/99", "08:00:00", "46093.5", "1773352800", "PM", "+99", "Z"),
    ]
)


@settings(max_examples=400)
@given(st.binary(max_size=200) | st.lists(PIECES, max_size=40).map("".join).map(str.encode))
def test_any_bytes_give_signals_or_a_reason(read, content):
    assert_signals_or_reason(read, content)


@pytest.mark.parametrize(
    ("variables", "rates_hz"),
    [
        # As the MFPT bearing recordings have it: "rate" is the shaft's.
        ({"bearing": {"sr": 48828, "gs": SINE, "rate": 25}}, [48828]),
        ({"x": SINE, "t": np.arange(240) / 8000, "rate": 25}, [8000]),
        ({"x": SINE, "rate": 8000}, [8000]),
        ({"a": {"x": SINE, "fs": 1000}, "b": {"x": SINE, "fs": 5000}}, [1000, 5000]),
        ({"a": {"x": SINE}, "b": {"x": SINE, "fs": 5000}, "fs": 1000}, [1000, 5000]),
        ({"x": SINE, "header": {"fs": 1000}}, [1000]),
        ({"x": SINE, "fs": 1000, "dt": 0.001}, [1000]),
        ({"x": SINE, "fs": 1000, "dt": 0.5}, [None]),
        ({"x": SINE, "fs_kHz": 25.6}, [25600]),
        ({"x": SINE, "dt_ms": 0.5}, [2000]),
    ],
)
def test_each_channel_takes_its_own_stated_rate(tmp_path, variables, rates_hz):
    scipy.io.savemat(tmp_path / "run.mat", variables)
    channels = read_signals(tmp_path / "run.mat").channels
    assert [channel.sample_rate_hz for channel in channels] == rates_hz
