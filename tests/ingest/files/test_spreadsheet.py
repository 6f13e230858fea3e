import csv
import io

from hypothesis import given
from hypothesis import strategies as st

from wearline_ingest.files.spreadsheet import csv_bytes


@given(st.text('=+-@ \t\r\n";,aé1'))
def test_text_stays_one_cell_and_never_starts_a_formula(text):
    content = csv_bytes(["note", "value"], [[text, -1.5]]).decode("utf-8-sig")
    _, (cell, value) = csv.reader(io.StringIO(content, newline=""))
    assert cell in (text, "'" + text)
    assert not cell.lstrip().startswith(("=", "+", "-", "@"))
    assert value == "-1.5"
