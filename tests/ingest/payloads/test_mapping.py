import pytest

from tests.fixtures.shop import T0
from tests.fixtures.wire import NOW, decoder_with, message, reasons, values, waveforms
from wearline_analytics.errors import InputError


def source(*fields, keys='machine = "mill1"', topic="t"):
    listed = ", ".join(f"{{ {each} }}" for each in fields)
    return f'\n[[sources]]\ntopic = "{topic}"\n{keys}\nfields = [{listed}]\n'


def test_one_message_feeds_several_sensors_with_scale_offset_and_unit():
    decoder = decoder_with(
        source(
            'sensor = "bed_temperature", path = "t[1]", scale = 0.1, offset = 32, unit = "degF"',
            'sensor = "{axis}_position", path = \'axes["{axis}.pos"]\', unit = "in"',
            'sensor = "state", path = "mode", values = { AUTO = 1, "*" = 0 }',
            'sensor = "x_force", path = "absent", optional = true',
            keys='time = "at"\ntime_format = "ms"',
            topic="cell/{machine}/axis-{axis}",
        )
    )
    payload = {"at": T0 * 1000, "t": [0, 360], "axes": {"y.pos": 2}, "mode": "Auto", "machine": "x"}
    found = decoder.decode(message("cell/mill1/axis-y", payload))
    assert [each.value for each in found] == pytest.approx([20, 50.8, 1])
    assert [(each.sensor, each.time_s) for each in found][1] == ("y_position", T0)


def test_items_of_a_list_name_their_own_sensors():
    keys = 'machine = "{site}"\nitems = "tags"\ntime = "at"\ntime_zone = "Asia/Tokyo"'
    decoder = decoder_with(
        source('sensor = "{id}", path = "v", where = { good = "true" }', keys=keys)
    )
    tags = [
        {"id": name, "v": 5, "good": name != "x_current"}
        for name in ("x_force", "x_current", "typo")
    ]
    found = decoder.decode(
        message("t", {"site": "mill1", "at": "2026-03-01T17:00:00", "tags": tags})
    )
    assert values(found) == [("x_force", T0, 5)]
    assert found[-1].unknown


@pytest.mark.parametrize(
    ("keys", "payload", "expected"),
    [
        ("", b" 21,5\r\n", 21.5),
        (', encoding = "hex", dtype = "int16", byte_order = "big", at_byte = 1', "0x00 FF FE", -2),
        (', encoding = "base64", dtype = "uint16", byte_order = "little"', "AQI", 513),
        (', dtype = "float32", byte_order = "big"', b"\x3f\xc0\0\0", 1.5),
        (
            ', dtype = "int24", byte_order = "big", channels = 2, channel = 2',
            b"abc\xff\xff\xfd",
            -3,
        ),
    ],
)
def test_bare_and_packed_numbers(keys, payload, expected):
    decoder = decoder_with(
        source(f'sensor = "x_force"{keys}', keys='machine = "mill1"\nformat = "raw"')
    )
    assert values(decoder.decode(message("t", payload))) == [("x_force", NOW, expected)]


@pytest.mark.parametrize("data", [[1, 2, 3, 4], [[1, 2], [3, 4]], "1, 2, 3, 4"])
def test_interleaved_axes(data):
    field = 'sensor = "spindle_y", path = "d", channels = 2, channel = 2, sample_rate_hz = 50'
    (found,) = waveforms(decoder_with(source(field)).decode(message("t", {"d": data})))
    assert found.samples.tolist() == [2, 4]


@pytest.mark.parametrize(
    ("field", "payload", "reason"),
    [
        ('path = "a.b"', {"a": 1}, 'nothing at "a.b"'),
        ('path = "a"', {"a": [1, 2]}, "set sample_rate_hz"),
        ('path = "a"', {"a": "1,234"}, "not a number"),
        ('path = "a", sample_rate_hz = "fs"', {"a": [1]}, 'no sample rate at "fs"'),
        ('path = "a", sample_rate_hz = 1, channels = 2', {"a": [1]}, "do not divide"),
        ('path = "a", dtype = "int8", encoding = "hex", at_byte = 1', {"a": "00"}, "ends after 1"),
        ('path = "a", where = { id = 7 }', {"a": 1, "id": 8}, "no source's `where`"),
    ],
)
def test_a_message_that_does_not_fit_says_why(field, payload, reason):
    decoder = decoder_with(source(f'sensor = "x_force", {field}'))
    assert reason in reasons(decoder.decode(message("t", payload)))


@pytest.mark.parametrize(
    ("text", "mistake"),
    [
        (source('sensor = "x_forse"'), r'fields\[1\].sensor: no sensor .* Did you mean "x_force"'),
        (source('sensor = "x_force"', keys=""), "machine: is missing"),
        (source('sensor = "x_force"', keys='machine = "mil1"'), 'Did you mean "mill1"'),
        (source('sensor = "x_force"', keys='format = "tasmotta"'), 'Did you mean "tasmota"'),
        (source('sensor = "x_force"', keys='time_format = "%H:%M"'), "whole date and time"),
        (source('sensor = "x_force"', keys='time_zone = "Berlin"'), "Europe/Berlin"),
        (source('sensor = "x_force", unit = "mm"'), "unit: .* not a unit of force"),
        (source('sensor = "x_force", dtype = "int16"'), "byte_order: is missing"),
        (source('sensor = "x_force", path = "a[b"'), "not a path"),
        (source('sensor = "{s}"', keys='format = "raw"', topic="{machine}"), 'no capture "s"'),
        (source('sensor = "x_force"', topic="a/#/b"), "topic: "),
    ],
)
def test_a_mistake_in_a_source_gets_its_key_and_cure(text, mistake):
    with pytest.raises(InputError, match=mistake):
        decoder_with(text)


def test_stateful_formats_are_kept_off_the_shared_subscription(decoder):
    shared, single = decoder.filters()
    assert single == ["lake/#", "spBv1.0/shop/#"]
    assert {"wearline/#", "tele/+/SENSOR"} <= set(shared)
