import pytest
from hypothesis import given
from hypothesis import strategies as st

from wearline_analytics.errors import InputError
from wearline_ingest.text import decode_text

WESTERN = 'name = "Fräse Süd"  # à 20 °C, ±5 µm, Ø 25\n'
CYRILLIC = 'name = "Фрезерный станок № 2"  # при 20 °C\n'


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *((WESTERN, name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252")),
        *((CYRILLIC, name) for name in ("utf-8", "utf-16", "utf-16-be", "cp1251", "cp866")),
        ("a (m/s²), T (°C)\n", "cp1252"),
    ],
)
def test_text_saved_on_windows(text, encoding):
    assert decode_text(text.replace("\n", "\r\n").encode(encoding), "plant.toml") == text


@pytest.mark.parametrize(
    "data",
    [
        "\nЯ".encode("cp1251"),
        "Größe für Süd\n".encode() + b"\xe9",
        "\n主轴振动温度传感器".encode("gbk"),
        "\n섭딜돋 뀌쥘".encode("cp949"),
        "\n缓喘饱仇缓".encode("gbk"),
    ],
)
def test_an_unclear_code_page_is_refused(data):
    with pytest.raises(InputError, match=r"plant.toml: line 2 .* UTF-8"):
        decode_text(data, "plant.toml")


@given(st.binary())
def test_any_bytes_give_text_or_a_reason(data):
    try:
        assert "\r" not in decode_text(data, "file")
    except InputError as error:
        assert str(error).startswith("file: ")
