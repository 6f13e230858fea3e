"""What a file says of its zone, units, times and rate is followed, or the doubt is named."""

import io
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from nptdms import ChannelObject, TdmsWriter
from scipy.io import savemat

from wearline_analytics.errors import InputError
from wearline_ingest.files.headers import split_unit, unit_symbol
from wearline_ingest.files.history import open_recording, read_dated
from wearline_ingest.files.name_times import time_in_name
from wearline_ingest.files.options import ReadOptions
from wearline_ingest.files.signals import Source
from wearline_ingest.files.zones import in_zone, stated_zone

UNDATED = "t (s),a\n0,1.5\n1,2.5\n2,1.5\n"


@pytest.fixture
def read(tmp_path):
    def read(content, name="data", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_dated(tmp_path / name, ReadOptions(**{"timezone": "Europe/Berlin"} | options))

    return read


def start(signals, channel=0):
    moment = datetime.fromtimestamp(signals.channels[channel].start_s, UTC)
    return moment.isoformat(" ", "milliseconds").removesuffix("+00:00").removesuffix(".000")


@pytest.mark.parametrize(
    ("header", "utc"),
    [
        ("Time,a", "06:00"),
        ("Time (local),a", "06:00"),
        ("Time,a (UTC)", "06:00"),
        ("Time (UTC),a", "08:00"),
        ("timestamp_utc,a", "08:00"),
        ("TimeUTC,a", "08:00"),
        ("Time [Z],a", "08:00"),
        ('"Date Time, GMT-05:00",a', "13:00"),
        ("Time (UTC+5:30),a", "02:30"),
        ("Time (UTC +1),a", "07:00"),
        ("Time (+03:00),a", "05:00"),
        ("Time (America/New_York),a", "12:00"),
        ("Time (EDT),a", "12:00"),
        ("Zeit (MEZ),a", "06:00"),
        ("Time zone: UTC\nTime,a", "08:00"),
        ("Time,a\nUTC,g", "08:00"),
    ],
)
def test_a_stated_zone_goes_before_the_assumed_one(read, header, utc):
    rows = "".join(f"2026-07-14 08:0{i}:00,{i}.5\n" for i in range(4))
    assert start(read(f"{header}\n{rows}")) == f"2026-07-14 {utc}:00"


@pytest.mark.parametrize(
    "content",
    [
        "Date,Time (UTC),a\n2026-03-12,06:00:00,1\n2026-03-12,07:00:00,2\n",
        "Date (UTC),a\n46093.25,1\n46093.5,2\n",
        "Time (UTC),a\n06:00:00,1\n07:00:00,2\n",
        "Time (UTC+3),a\n1773295200,1\n1773295260,2\n",
        "Time (UTC),a\n2026-03-12T08:00:00+02:00,1\n2026-03-12T09:00:00+02:00,2\n",
    ],
)
def test_a_stated_zone_holds_for_each_way_of_writing_times(read, content):
    assert start(read(content, "2026-03-12.csv")) == "2026-03-12 06:00:00"


def test_an_abbreviation_of_several_zones_needs_the_option(read):
    content = "Time (CST),a\n2026-01-14 08:00,1\n2026-01-14 08:01,2\n"
    with pytest.raises(InputError, match=r"several zones.*--timezone"):
        read(content)
    assert start(read(content, timezone="America/Chicago")) == "2026-01-14 14:00:00"
    assert start(read(content, timezone="UTC+08:00")) == "2026-01-14 00:00:00"


@pytest.mark.parametrize(
    ("name", "utc"),
    [
        ("2026-12-13 02-30-00 PM.csv", "13:30:00"),
        ("2026-12-13 12-30-00 PM.csv", "11:30:00"),
        ("2026-12-14_12.30am.csv", "23:30:00"),
        ("run 2026-12-13 at 2.30.15 PM.csv", "13:30:15"),
        ("2026-12-13 2PM.csv", "13:00:00"),
        ("20261213_023000PM.csv", "13:30:00"),
        ("2026-12-13_0830_amp.csv", "07:30:00"),
        ("2026-12-13 8.30.00.csv", "07:30:00"),
        ("2026-12-13_08h30m15s.csv", "07:30:15"),
        ("20261213083000.csv", "07:30:00"),
        ("2026-12-13T08.csv", "07:00:00"),
        ("2026-12-13T080000-0500.csv", "13:00:00"),
        ("2026-12-13T08-00-00-05-00_x.csv", "13:00:00"),
        ("2026-12-13_080000+0530.csv", "02:30:00"),
        ("2026-12-13T08-00-00-250Z.csv", "08:00:00.250"),
        ("20261213T080000.5Z.csv", "08:00:00.500"),
        ("2026-12-13_08-00-00_UTC.csv", "08:00:00"),
        ("2026-12-13 08-00 GMT+2.csv", "06:00:00"),
        ("log_utc-2026-12-13_08-00.csv", "08:00:00"),
        ("2026-12-13_08-00-00_Z.csv", "07:00:00"),
        ("2026-12-13T080000-0001.csv", "07:00:00"),
        ("13.12.2026_08-30.csv", "07:30:00"),
        ("12-13-2026 08-30.csv", "07:30:00"),
        ("01_02_2026-12-13_08-30.csv", "07:30:00"),
    ],
)
def test_the_time_in_a_name_is_read_whole(read, name, utc):
    assert start(read(UNDATED, name)) == f"2026-12-13 {utc}"


@pytest.mark.parametrize(
    ("name", "cure"),
    [
        ("2026-12-13_080000-0500.csv", "--timezone UTC-05:00"),
        ("2026-12-13_run2.csv", "--start"),
        ("01-02-2026 08-30.csv", "--date-order"),
        ("13-12-2026-08-30.csv", "--date-order"),
    ],
)
def test_a_name_in_doubt_names_the_option(read, name, cure):
    assert cure in read(UNDATED, name).notes[0]


@pytest.mark.parametrize(
    ("heading", "name", "unit"),
    [
        ("Pos (inches)", "Pos", "in"),
        ("Pos [in microns]", "Pos", "um"),
        ("pos_inches_x", "pos x", "in"),
        ("Pos (counts)", "Pos", "counts"),
        ("pos_counts", "pos", "counts"),
        ("Temperature_Fahrenheit", "Temperature", "degF"),
        ("Temp deg F", "Temp", "degF"),
        ("Temp (°F) nut", "Temp nut", "degF"),
        ("Temp (degrees C)", "Temp", "degC"),
        ("Temp, °F (LGR S/N: 1, SEN S/N: 1)", "Temp (LGR S/N: 1, SEN S/N: 1)", "degF"),
        ("Acc (g rms)", "Acc", "g"),
        ("Acc (mg) (X)", "Acc (X)", "mg"),
    ],
)
def test_a_unit_is_found_however_it_is_written(heading, name, unit):
    found, written = split_unit(heading)
    assert (found, unit_symbol(written) or written) == (name, unit)


@pytest.mark.parametrize(
    "heading",
    [
        "Acc (X)",
        "Temp (nut)",
        "Acc (foot)",
        "Load meter",
        "Phase (A) current",
        "Temp min (left)",
        "Temp at 2 inches",
        "Temp 50 mm deep",
    ],
)
def test_a_label_is_no_unit(heading):
    assert split_unit(heading) == (heading, None)


def pairs(header, row):
    rows = (row.format(a=i / 2000, b=1 + i / 200, x=i % 7 + 0.5, y=i % 5 + 0.5) for i in range(60))
    return "\n".join([header, *rows])


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Time (s),X (g),Time (s),Y (g)", "{a},{x},{b},{y}"),
        ("Time,X,Time.1,Y", "{a},{x},{b},{y}"),
        ("Acc time [s],X,Gyro time [s],Y", "{a},{x},{b},{y}"),
        ("Time (s),X,Time (s),Empty,Time (s),Y", "{a},{x},{a},,{b},{y}"),
        ("Time (s),X,Time (s),Y,Time (s),Empty", "{a},{x},{b},{y},{a},"),
        ("t1,X,t2,Y", "{a},{x},{b},{y}"),
        ("X,Time (s),Y,Time (s)", "{x},{a},{y},{b}"),
    ],
)
def test_each_channel_has_its_own_time_column(read, header, row):
    x, y = read(pairs(header, row)).channels
    assert (x.name, x.sample_rate_hz, x.offset_s(0)) == ("X", 2000, 0)
    assert (y.name, y.sample_rate_hz, y.offset_s(0)) == ("Y", 200, 1)


def test_paired_columns_may_differ_in_length_and_day(read):
    signals = read(
        "Time,a,Time (UTC),b\n2026-12-14 08:00,1,2026-12-15 08:00,4\n"
        "2026-12-14 08:01,2,2026-12-15 08:10,5\n2026-12-14 08:02,3,,\n"
    )
    assert [start(signals, at) for at in (0, 1)] == ["2026-12-14 07:00:00", "2026-12-15 08:00:00"]
    assert [c.offsets_s.tolist() for c in signals.channels] == [[0, 60, 120], [0, 600]]


def test_one_column_of_dates_serves_several_of_times(read):
    signals = read(
        "Date,Time,a,Time,b\n2026-12-14,08:00:00,1,09:00:00,4\n2026-12-14,08:01:00,2,09:10:00,5\n"
    )
    assert [start(signals, at) for at in (0, 1)] == ["2026-12-14 07:00:00", "2026-12-14 08:00:00"]


@given(
    st.lists(
        st.sampled_from([*"0123456789-_.:+ TZ()[],°h", "2026", "12", "PM", "UTC", "CST", "us/x"])
    )
)
def test_any_name_or_heading_gives_an_answer_or_a_reason(parts):
    text, source = "".join(parts), Source(Path(), "data")
    split_unit(text)
    with suppress(InputError):
        in_zone(source, stated_zone([text], source)).options.zone()
    with suppress(InputError):
        time_in_name(text, source)
        time_in_name(f"2026-12-13{text}", source)


def test_time_columns_that_do_not_pair_are_refused_or_noted(read):
    with pytest.raises(InputError, match="--time-column"):
        read(pairs("W,Time,X,Time,Y", "{y},{a},{x},{b},{y}"))
    assert "several time columns" in read(pairs("Time,Time,X,Y", "{a},{b},{x},{y}")).notes[0]
    signals = read(pairs("Time (s),X,Run time (h),Y", "{a},{x},{b},{y}"))
    assert [channel.sample_rate_hz for channel in signals.channels] == [2000] * 3


def test_structs_and_tdms_channels_have_their_own_times(read):
    steps, values = np.arange(50.0), np.sin(np.arange(50.0))
    structs = {"a": {"t": steps / 2000, "x": values}, "b": {"t": steps / 200, "y": values}}
    savemat(mat := io.BytesIO(), structs)
    with TdmsWriter(tdms := io.BytesIO()) as writer:
        named = {"time": steps / 2000, "x": values, "Time": steps / 200, "y": values}
        writer.write_segment([ChannelObject("g", *each) for each in named.items()])
    for stream in (mat, tdms):
        assert [c.sample_rate_hz for c in read(stream.getvalue()).channels] == [2000, 200]


def test_a_recording_refuses_a_channel_that_changed_places(tmp_path):
    for hour, header in enumerate(["t (s),x,y", "t (s),y,z"]):
        (tmp_path / f"2026-03-01_0{hour}00.csv").write_text(pairs(header, "{a},{x},{y}"))
    with pytest.raises(InputError, match="differ from those of"):
        open_recording(tmp_path)


@pytest.mark.parametrize(
    "content",
    [
        "Sample rate: 25,600 Hz\nAcc (g)\n0.0000\n0.2347\n0.4635\n",
        "Sample rate;25.600 Hz\nAcc (g)\n0,0000\n0,2347\n0,4635\n",
        "Sample rate: 25,600 kHz\nx;y\n0,5;1,5\n0,25;1,5\n",
    ],
)
def test_a_grouped_rate_is_read_with_the_tables_decimal_mark(read, content):
    assert read(content).channels[0].sample_rate_hz == 25600


@pytest.mark.parametrize(
    "content",
    [
        "Sample rate: 25,600 Hz\nx\ty\n1\t5\n2\t7\n",
        "Sample rate,100,200\nx,y,z\n1.5,2,1\n2.5,1,1\n",
    ],
)
def test_a_rate_that_nothing_settles_is_called_ambiguous(read, content):
    signals = read(content)
    assert signals.channels[0].sample_rate_hz is None
    assert "ambiguous. Give --sample-rate" in signals.untimed
