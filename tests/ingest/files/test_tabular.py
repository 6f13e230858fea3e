"""A table as people save it gives what the clean one gives, or names the option that settles it."""

import io
import math
from datetime import UTC, datetime, timedelta

import numpy as np
import openpyxl
import pytest

from wearline_analytics.errors import InputError
from wearline_ingest.files.formats import read_signals
from wearline_ingest.files.options import ReadOptions

TIMES_S = np.arange(200) / 2000
X = np.round(1.5 * np.sin(900 * TIMES_S), 4)
Y = np.round(np.cos(700 * TIMES_S), 4)
HEADER = "Time (s),X (g),Y (g)\n"
BODY = "".join(f"{t:.4f},{x},{y}\n" for t, x, y in zip(TIMES_S, X, Y, strict=True))
CLEAN = HEADER + BODY
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
IN_MS = "".join(f"{t * 1000:g},{x},{y}\n" for t, x, y in zip(TIMES_S, X, Y, strict=True))
LINES = BODY.splitlines(keepends=True)


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "data"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_signals(path, ReadOptions(**options), "data")

    return read


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


ROWS = [["Time (s)", "X (g)", "Y (g)"], *np.column_stack([TIMES_S, X, Y]).tolist()]
SAVED = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "western": ("Prüfstand Süd\n" + GERMAN.replace("Time", "Zeit")).encode("cp1252"),
    "cyrillic": GERMAN.replace("Time (s)", "Время, с").encode("cp1251"),
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "old mac lines": CLEAN.replace("\n", "\r"),
    "semicolons": GERMAN,
    "declared separator": "sep=;\n" + GERMAN,
    "tabs and decimal commas": GERMAN.replace(";", "\t"),
    "aligned with spaces": CLEAN.replace(",", "   "),
    "quoted decimal commas": '"' + GERMAN.replace(";", '","').replace("\n", '"\n"')[:-1],
    "titles": "Mill 1, spindle\n2026-03-01\nRange,50\n\n" + CLEAN,
    "a title that begins with a date": "2026-03-01,Mill 1\n25,samples a turn\n" + CLEAN,
    "no header": BODY,
    "empty rows": "\n" + CLEAN.replace("\n", "\n,,\n\n"),
    "units in a row": "Time,X,Y\nms,g,g\n" + IN_MS,
    "milliseconds": "time_ms,x,y\n" + IN_MS,
    "upper case": "TIME [MS],X [G],Y [G]\n" + IN_MS,
    "units in cells": HEADER + BODY.replace("\n", " g\n"),
    "commented header": "# made by a script\n# " + CLEAN,
    "row numbers": "," + HEADER + "".join(f"{i},{line}" for i, line in enumerate(LINES)),
    "trailing delimiters": CLEAN.replace("\n", ",\n"),
    "repeated header": HEADER + "".join(LINES[:90]) + HEADER + "".join(LINES[90:]),
    "footer": CLEAN + "Mean,0.1,0.2\nEnd of data\n",
    "newest first": HEADER + "".join(reversed(LINES)),
    "a column of text": CLEAN.replace("\n", ",ok\n"),
    "true minus": CLEAN.replace("-", "−"),
    "rate in a title": "Sample rate: 2 kHz\nx,y\n" + "".join(line[7:] for line in LINES),
    "xlsx": workbook(Notes=[["Measured by the night shift"]], Data=[["Mill 1"], [], *ROWS]),
    "xlsx of text": workbook(Data=[line.split(";") for line in GERMAN.splitlines()]),
}


@pytest.mark.parametrize("way", SAVED)
def test_the_way_of_saving_changes_nothing(read, way):
    x, y = read(SAVED[way]).channels
    assert x.sample_rate_hz == 2000
    assert x.values.tolist() == X.tolist()
    assert y.values.tolist() == Y.tolist()


def test_names_and_units_survive_a_code_page(read):
    signals = read("Время (с);Вибрация (м/с2)\n0;1,5\n1;2,5\n".encode("cp1251"))
    assert [(c.name, c.unit) for c in signals.channels] == [("Вибрация", "м/с2")]
    assert "cp1251" in signals.notes[0]


@pytest.mark.parametrize(
    ("rate_hz", "decimals"), [(25600, 3), (25600, 5), (2048, 6), (750, 3), (12000, 4), (100, 0)]
)
def test_rounded_stamps_give_the_true_rate(read, rate_hz, decimals):
    rows = "".join(f"{i / rate_hz:.{decimals}f},{i % 7}.5\n" for i in range(5000))
    (channel,) = read("t (s),a\n" + rows).channels
    assert (channel.sample_rate_hz, channel.breaks) == (rate_hz, ())


def test_gaps_and_missing_values_split_a_channel(read):
    lines = [*LINES[:50], *LINES[51:100], "0.0500,NaN,1\n", *LINES[101:]]
    x, y = read(HEADER + "".join(lines)).channels
    assert x.sample_rate_hz == 2000
    assert x.runs() == [slice(0, 50), slice(50, 99), slice(100, 199)]
    assert y.runs() == [slice(0, 50), slice(50, 199)]
    assert x.offset_s(50) == pytest.approx(51 / 2000)


def test_uneven_times_give_no_rate(read):
    signals = read("time (s),a\n0,1\n1,2\n7,3\n9,4\n30,5\n")
    assert signals.channels[0].sample_rate_hz is None
    assert signals.channels[0].offsets_s.tolist() == [0, 1, 7, 9, 30]


START = datetime(2026, 3, 12, 22, tzinfo=UTC)


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%dT%H:%M:%SZ",
        "%Y-%m-%d %H:%M:%S.%f",
        "%Y/%m/%d %H:%M",
        "%d.%m.%Y %H:%M:%S",
        "%d.%m.%y %H:%M",
        "%d/%m/%Y %H:%M",
        "%m/%d/%Y %I:%M:%S %p",
        "%d-%b-%y %H:%M:%S",
        "%A, %B %d, %Y %I:%M %p",
        "%a, %d %b %Y %H:%M:%S GMT",
        "%Y%m%dT%H%M%S",
        "%d.%m.%Y;%H:%M:%S",
    ],
)
def test_date_spellings(read, spelling):
    rows = "".join(f"{START + timedelta(hours=i):{spelling}};{i},5\n" for i in range(5))
    (channel,) = read(rows).channels
    assert channel.start_s == START.timestamp()
    assert channel.offsets_s.tolist() == [0, 3600, 7200, 10800, 14400]


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("1773352800", "1773374400"),
        ("1773352800000", "1773374400000"),
        ("46093.916666667", "46094.166666667"),
    ],
)
def test_times_as_numbers(read, first, second):
    (channel,) = read(f"timestamp,a\n{first},1\n{second},2\n").channels
    assert (channel.start_s, channel.offset_s(1)) == (START.timestamp(), 6 * 3600)


def test_the_repeated_autumn_hour_follows_the_order_of_rows(read):
    clocks = ["01:30", "02:00", "02:30", "02:00", "02:30", "03:00"]
    rows = "".join(f"2025-10-26 {clock},1\n" for clock in clocks)
    (channel,) = read("time,a\n" + rows, timezone="Europe/Berlin").channels
    assert channel.start_s == datetime(2025, 10, 25, 23, 30, tzinfo=UTC).timestamp()
    assert np.diff(channel.offsets_s).tolist() == [1800] * 5


def test_a_time_of_day_runs_past_midnight(read):
    (channel,) = read("time,a\n23:59:59,1\n00:00:00,2\n00:00:01,3\n").channels
    assert (channel.sample_rate_hz, channel.clock_s) == (1, 86399)


@pytest.mark.parametrize(
    ("content", "flag", "options", "values"),
    [
        ("date,a\n01/02/2026,1\n01/03/2026,2\n", "--date-order", {"date_order": "mdy"}, [1, 2]),
        ("n (s);F\n0;950\n1;1.200\n", "--decimal", {"decimal": "comma"}, [950, 1200]),
        ("12,5\n13,25\n", "--decimal", {"decimal": "comma"}, [12.5, 13.25]),
        (workbook(A=[["a"], [1]], B=[["b"], [2]]), "--sheet", {"sheet": "b"}, [2]),
        ("Я\n1\n2\n".encode("cp1251"), "--encoding", {"encoding": "cp1251"}, [1, 2]),
        ("7\nrig\na\n1\n2\n3\n4\n", "--header-line", {"header_line": 3}, [1, 2, 3, 4]),
    ],
    ids=["date", "thousands", "one column or two", "sheet", "code page", "header"],
)
def test_doubt_names_the_option_that_settles_it(read, content, flag, options, values):
    with pytest.raises(InputError, match=flag):
        read(content)
    assert read(content, **options).channels[-1].values.tolist() == values


def test_whole_times_without_a_unit_give_no_rate(read):
    content = "time,a\n0,1.5\n10,2.5\n20,1.5\n"
    assert read(content).channels[0].sample_rate_hz is None
    assert "--time-unit" in read(content).untimed
    assert read(content, time_unit="ms").channels[0].sample_rate_hz == 100


def test_one_column_with_decimal_commas(read):
    assert read("a (g)\n1,5\n2,25\n").channels[0].values.tolist() == [1.5, 2.25]
    assert read("-0,5\n2,25\n").channels[0].values.tolist() == [-0.5, 2.25]


def test_grouped_thousands_follow_the_rest_of_the_file(read):
    assert read("a;F\n0,5;1.200\n1,5;950\n").channels[1].values.tolist() == [1200, 950]


def test_a_temperature_called_t_is_no_time(read):
    signals = read("T (°C),a\n20.1,1\n20.2,2\n20.3,3\n")
    assert [channel.name for channel in signals.channels] == ["T", "a"]


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (CLEAN.replace(f",{X[3]},", ",oops,", 1), 'line 5, "X .g.": "oops" is not a number'),
        (HEADER + "about " + BODY, 'line 2, "Time .s.": "about 0.0000" is not a number'),
        (CLEAN + BODY, "line 202.*time runs backwards"),
        ("Frequency (Hz),g\n0,1\n1,3\n2,1\n", "spectrum"),
        ("a,b\n1.5,2\n1,5,2\n", "line 3 has 3 cells under 2 headings"),
        ("time,a\n2026-02-30 08:00,1\n2026-03-01 08:00,1\n", "line 2.*is not a date"),
        ("just some words\n", "no column of numbers"),
        (b"", "is empty"),
        (bytes(range(256)) * 4, "neither text nor"),
        (b"\xd0\xcf\x11\xe0" + bytes(20), "old .xls"),
    ],
    ids=range(10),
)
def test_refusals_give_the_true_reason(read, content, reason):
    with pytest.raises(InputError, match=reason):
        read(content)


def test_a_given_rate_that_contradicts_the_file_is_noted(read):
    signals = read(CLEAN, sample_rate_hz=4000)
    assert signals.channels[0].sample_rate_hz == 4000
    assert "own 2000 Hz" in signals.notes[0]
    with pytest.raises(InputError, match="--sample-rate"):
        read(CLEAN, sample_rate_hz=math.nan)


UNTIMED = "".join(line[7:] for line in LINES)


@pytest.mark.parametrize(
    ("title", "rate_hz"),
    [
        ("Sample rate: 25 600 Hz", 25600),
        ("Sample rate: 2.56e4 Hz", 25600),
        ("Sample rate: 25.6 kSps", 25600),
        ("Sample rate: 25,6 kHz", 25600),
        ("Sample rate,25.6,kHz", 25600),
        ("sample_rate_hz,25600,Channels,2", 25600),
        ("Sampling frequency (kHz),25.6", 25600),
        ("Sample rate: 1 MHz", 1e6),
        ("Sample rate: 10 ms", 100),
        ("Sample rate: 25,600 Hz", 25600),
        ("Sample rate: 60 per minute", None),
    ],
)
def test_a_rate_in_a_title_is_read_whole_or_not_at_all(read, title, rate_hz):
    assert read(f"{title}\nx,y\n{UNTIMED}").channels[0].sample_rate_hz == rate_hz


@pytest.mark.parametrize(
    "content",
    [
        "0,1\n" + UNTIMED,
        ",0,1\n" + "".join(f"{i},{line[7:]}" for i, line in enumerate(LINES)),
        "Time (s),Sample,x,y\n" + "".join(f"{r[:7]}{i},{r[7:]}" for i, r in enumerate(LINES)),
        "TimeMs,x,y\n" + IN_MS,
    ],
    ids=["pandas", "pandas with index", "counter after time", "unit joined to time"],
)
def test_numbers_of_rows_and_columns_are_no_samples(read, content):
    assert [c.values.tolist() for c in read(content).channels] == [X.tolist(), Y.tolist()]


@pytest.mark.parametrize(("mark", "end"), [(".", ","), (",", ";")])
def test_one_column_may_end_in_a_delimiter(read, mark, end):
    rows = "".join(f"{x:.4f}".replace(".", mark) + f"{end}\n" for x in X)
    (channel,) = read(f"x{end}\n{rows}").channels
    assert channel.values.tolist() == X.tolist()


@pytest.mark.parametrize("heading", ["Tag name", "Messstelle"])
def test_a_row_for_each_reading_gives_a_channel_for_each_name(read, heading):
    rows = "".join(
        f"{t:.4f},nut,{x},g\n{t:.4f},bed,{y},mm/s\n" for t, x, y in zip(TIMES_S, X, Y, strict=True)
    )
    channels = read(f"Time (s),{heading},Value,Unit\n{rows}").channels
    assert [(c.name, c.unit, c.sample_rate_hz, c.values.tolist()) for c in channels] == [
        ("nut", "g", 2000, X.tolist()),
        ("bed", "mm/s", 2000, Y.tolist()),
    ]


def test_minutes_and_seconds_count_on_past_the_hour(read):
    rows = "".join(f"{i // 600 % 60:02}:{i % 600 / 10:04.1f},1.5\n" for i in range(35_900, 36_100))
    (channel,) = read("time,x\n" + rows).channels
    assert (channel.sample_rate_hz, channel.breaks) == (10, ())


def test_two_part_times_are_hours_unless_the_heading_says_minutes(read):
    rows = "".join(f"00:{i:02},1.5\n" for i in range(50))
    assert read("Time (mm:ss),x\n" + rows).channels[0].sample_rate_hz == 1
    signals = read("Time,x\n" + rows)
    assert signals.channels[0].sample_rate_hz == pytest.approx(1 / 60)
    assert "hours and minutes" in signals.notes[0]
