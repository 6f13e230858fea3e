import pytest

from wearline_analytics.errors import InputError
from wearline_ingest.mqtt.address import parse_url


@pytest.mark.parametrize(
    ("url", "shown", "login"),
    [
        ("broker", "mqtt://broker:1883", (None, None)),
        ("mqtts://gw:p%2Fw@d@[::1]", "mqtts://[::1]:8883", ("gw", "p/w@d")),
        (" tcp://gw@broker:99/ ", "mqtt://broker:99", ("gw", None)),
    ],
)
def test_a_url_gives_the_address_and_login(url, shown, login):
    address = parse_url(url)
    assert (str(address), (address.username, address.password)) == (shown, login)
    assert "p/w" not in repr(address)


def test_a_password_may_come_from_a_file(tmp_path):
    (tmp_path / "a+b").write_bytes(b"\xef\xbb\xbfsecret\r\n")
    assert parse_url(f"mqtt://gw@broker?password_file={tmp_path}/a+b").password == "secret"


@pytest.mark.parametrize(
    ("url", "cure"),
    [
        ("http://gw:secret@broker", "mqtt://"),
        ("mqtt://gw:secret/x@broker", "%2F"),
        ("mqtt://gw:12?secret@broker", "options are"),
        ("mqtt://:secret@broker", "user name"),
        ("mqtt://gw:secret@", "host"),
        ("mqtt://gw:secret@broker?ca_file=ca.pem", "mqtts://"),
        ("mqtts://gw:secret@broker?ca_file=absent.pem", "PEM"),
    ],
)
def test_a_bad_url_gets_a_cure_and_keeps_its_password(url, cure):
    with pytest.raises(InputError, match=cure) as raised:
        parse_url(url)
    assert "secret" not in str(raised.value)
