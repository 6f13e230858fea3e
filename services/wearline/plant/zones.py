"""The name of a time zone, and what was probably meant by one that is none."""

import re
from difflib import get_close_matches
from typing import Annotated
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator

from wearline_analytics.errors import InputError
from wearline_ingest.payloads.clock import fixed_zone

# Windows calls each of these "... Standard Time".
_WINDOWS = {
    "gmt": "Europe/London",
    "w. europe": "Europe/Berlin",
    "romance": "Europe/Paris",
    "central europe": "Europe/Budapest",
    "central european": "Europe/Warsaw",
    "fle": "Europe/Kyiv",
    "gtb": "Europe/Bucharest",
    "turkey": "Europe/Istanbul",
    "russian": "Europe/Moscow",
    "india": "Asia/Kolkata",
    "se asia": "Asia/Bangkok",
    "china": "Asia/Shanghai",
    "taipei": "Asia/Taipei",
    "korea": "Asia/Seoul",
    "tokyo": "Asia/Tokyo",
    "aus eastern": "Australia/Sydney",
    "e. south america": "America/Sao_Paulo",
    "eastern": "America/New_York",
    "central": "America/Chicago",
    "mountain": "America/Denver",
    "pacific": "America/Los_Angeles",
}
_OFFSET = re.compile(r"(?:utc|gmt)? ?([-+]\d\d?)(?::?00)?")


def _advice(name: str) -> str:
    given, known = name.strip().lower(), available_timezones()
    general = 'Name a region and its nearest large city, such as "Europe/Berlin".'
    if windows := re.fullmatch(r"(.+) (?:standard|daylight|summer) time", given):
        zone = _WINDOWS.get(windows[1])
        return "That is a name from Windows. " + (f'Did you mean "{zone}"?' if zone else general)
    if (offset := _OFFSET.fullmatch(given)) and (zone := fixed_zone(int(offset[1]))) in known:
        return f'{general} A clock with no summer time is "{zone}".'
    # Cities alone are compared, or a shared region would make any two names look alike.
    cities = {each.rpartition("/")[2].lower(): each for each in sorted(known) if "/" in each}
    cities["utc"] = "UTC"
    city = given.rpartition("/")[2].replace(" ", "_")
    close = get_close_matches(city, cities, n=1, cutoff=0.8)
    return f'Did you mean "{cities[close[0]]}"?' if close else general


def _checked(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise InputError(f'no zone "{name}". {_advice(name)}') from None
    return name


Zone = Annotated[str, AfterValidator(_checked)]
