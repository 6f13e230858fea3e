"""Where a broker is and how to log in, from a URL."""

import ssl
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import parse_qsl, unquote, urlsplit

from paho.mqtt.client import Client

from wearline_analytics.errors import InputError

_USES_TLS = {"mqtt": False, "tcp": False, "mqtts": True, "ssl": True}
_OPTIONS = ("ca_file", "cert_file", "key_file", "password_file")
_FORM = "Write it as mqtt://user:password@host:1883, or mqtts://... for TLS."


@dataclass(frozen=True, slots=True)
class BrokerAddress:
    """Neither `str` nor `repr` shows the password, so an address is safe to log."""

    host: str
    port: int
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    tls: ssl.SSLContext | None = field(default=None, repr=False, compare=False)

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{'mqtts' if self.tls else 'mqtt'}://{host}:{self.port}"

    def configure(self, client: Client) -> None:
        if self.username is not None:
            client.username_pw_set(self.username, self.password)
        if self.tls is not None:
            client.tls_set_context(self.tls)


def parse_url(url: str) -> BrokerAddress:
    """Read `mqtt[s]://[user[:password]@]host[:port][?option=file&...]`.

    No error repeats any part of the URL that could be a piece of the password.

    >>> str(parse_url("mqtt://gateway:p%40ss@broker"))
    'mqtt://broker:1883'
    """
    url = url.strip()
    escape = "In a password, write / ? # [ ] as %2F %3F %23 %5B %5D."
    try:
        parts = urlsplit(url if "://" in url else f"mqtt://{url}")
        host, port = parts.hostname, parts.port
        if host:
            host.encode("idna")
    except ValueError:
        raise InputError(f"MQTT URL: the host or port cannot be read. {_FORM} {escape}") from None
    if parts.scheme not in _USES_TLS:
        raise InputError(f"MQTT URL: it must start with mqtt:// or mqtts://. {_FORM}")
    if not host or port == 0:
        raise InputError(f"MQTT URL: the host or port is missing. {_FORM}")
    if parts.path.strip("/") or parts.fragment:
        raise InputError(f"MQTT URL: nothing but options may follow the port. {escape}")
    options = dict(parse_qsl(parts.query.replace("+", "%2B"), keep_blank_values=True))
    if not options.keys() <= set(_OPTIONS):
        raise InputError(f"MQTT URL: unknown option. The options are {', '.join(_OPTIONS)}.")
    password = None if parts.password is None else unquote(parts.password)
    if "password_file" in options:
        password = _read_password(options.pop("password_file"))
    if password is not None and not parts.username:
        raise InputError(f"MQTT URL: a password needs a user name. {_FORM}")
    uses_tls = _USES_TLS[parts.scheme]
    if options and not uses_tls:
        raise InputError("MQTT URL: certificates are used only with TLS. Start it with mqtts://.")
    return BrokerAddress(
        host,
        port or (8883 if uses_tls else 1883),
        unquote(parts.username) if parts.username else None,
        password,
        _tls_context(options) if uses_tls else None,
    )


def connection_problem(address: BrokerAddress, error: OSError) -> str:
    """Why a connection failed, and what to do."""
    if isinstance(error, ssl.SSLCertVerificationError):
        return (
            f"{address}: the broker's certificate is not trusted ({error.verify_message}). "
            "Use the host name on the certificate, and name its authority with ?ca_file=FILE."
        )
    return (
        f"{address}: cannot connect ({error.strerror or error}). "
        "Check that the broker runs there, and whether it expects TLS (mqtts://)."
    )


def _read_password(path: str) -> str:
    try:
        return Path(path).read_text(encoding="utf-8-sig").rstrip("\r\n")
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", "it is not UTF-8 text")
        raise InputError(f"MQTT URL: password_file {path} cannot be read: {cause}.") from None


def _tls_context(options: dict[str, str]) -> ssl.SSLContext:
    if "key_file" in options and "cert_file" not in options:
        raise InputError("MQTT URL: key_file needs its certificate. Add cert_file.")
    try:
        context = ssl.create_default_context(cafile=options.get("ca_file"))
        if "cert_file" in options:
            # An empty password keeps OpenSSL from prompting for one.
            context.load_cert_chain(options["cert_file"], options.get("key_file"), password="")
    except (OSError, ValueError) as error:
        raise InputError(
            f"MQTT URL: cannot load {', '.join(options.values())} ({error}). "
            "Give PEM files, and a key without a passphrase."
        ) from None
    return context
