"""Text from bytes, as editors and spreadsheets save it."""

import codecs
import re

from wearline_analytics.errors import InputError

# UTF-32 comes first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_EVIDENCE_BYTES = 65_536
_COMMONEST_RUSSIAN = frozenset("оеаинтсрвл")
# What stands alone in Western text, apart from signs that both code pages share.
_LONE_WESTERN = frozenset("àèéØø×÷".encode("cp1252"))


def decode_text(data: bytes, place: str) -> str:
    """The text of a file, with `\\n` line ends. `place` names the file in an error."""
    return decode_as(data, place, detect_encoding(data, place, "Save the file as UTF-8."))


def decode_as(data: bytes, place: str, encoding: str) -> str:
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(
            f'{place}: "{encoding}" is no text encoding. Give one such as cp1252 or utf-8.'
        ) from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{place}: line {line} is not {encoding} text. Save the file as UTF-8."
        ) from None
    # Joined files carry a mark in the middle, and DOS ends a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def marked_encoding(data: bytes) -> str | None:
    return next((name for mark, name in _MARKS if data.startswith(mark)), None)


def detect_encoding(data: bytes, place: str, cure: str) -> str:
    """The encoding that the bytes mark or bear out. Code pages have names that start with "cp".

    >>> [detect_encoding(text.encode(page), "", "") for text, page in
    ...  [("Größe", "cp1252"), ("Время", "cp1251"), ("time", "utf-16-be")]]
    ['cp1252', 'cp1251', 'utf-16-be']
    """
    if encoding := marked_encoding(data):
        return encoding
    head = data[:4096].rstrip(b"\0")
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) / 16, 8 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    if data.isascii():
        return "utf-8"
    try:
        data.decode()
    except UnicodeDecodeError as error:
        start = error.start
    else:
        return "utf-8"
    if encoding := _code_page(data[max(0, start - _EVIDENCE_BYTES) : start + _EVIDENCE_BYTES]):
        return encoding
    line = data.count(b"\n", 0, start) + 1
    raise InputError(f"{place}: line {line} is not UTF-8, and its code page is unclear. {cure}")


def _code_page(data: bytes) -> str | None:
    """Accented letters stand among Latin ones, whereas Cyrillic letters make whole words."""
    as_utf8 = data.decode(errors="replace")
    if sum(sign > "\x7f" for sign in as_utf8) > 2 * as_utf8.count("\ufffd"):
        return None
    # Degree, micro and no-break space are the same in both pages.
    words = re.findall(rb"[A-Za-z\x80-\x8f\xa1-\xaf\xb2\xb3\xb8\xc0-\xff]+", data)
    foreign = [word for word in words if not word.isascii()]
    western = [word for word in foreign if re.search(rb"[A-Za-z]", word)]
    cyrillic = [word for word in foreign if len(word) > 1 and not re.search(rb"[A-Za-z]", word)]
    runs = b"".join(re.findall(rb"[\x80-\xff]{4,}", data))
    if len(cyrillic) > len(western):
        letters = b"".join(cyrillic)
        page = max(("cp1251", "cp866"), key=lambda page: _russian(letters, page))
        # East Asian code pages make whole words too, but of random signs in random case.
        flips = len(re.findall("[а-я][А-Я]", b" ".join(cyrillic).decode(page, "replace")))
        like_russian = _russian(letters, page) > 0.3 * len(letters) > 3 * flips
        signs = re.findall("[^а-яёіїєА-ЯЁІЇЄ«»]", runs.decode(page, "replace"))
        return page if (like_russian or len(letters) < 8) and 8 * len(signs) <= len(runs) else None
    if len(runs) > 4 * len(western):
        return None
    lone = {word[0] for word in foreign if word[0] >= 0xC0}
    if len(western) > len(cyrillic) or (not cyrillic and lone <= _LONE_WESTERN):
        return "cp1252"
    return None


def _russian(letters: bytes, page: str) -> int:
    return sum(sign in _COMMONEST_RUSSIAN for sign in letters.decode(page, "replace").lower())
