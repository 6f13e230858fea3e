"""Turns what a format's library raises into a reason that the user can act on."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from wearline_analytics.errors import InputError


@contextmanager
def reading(name: str, kind: str, extra: str | None = None) -> Iterator[None]:
    """Wrap a library's parser, whose answer to a damaged file may be any exception."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception as error:
        if isinstance(error, ImportError) and extra:
            raise InputError(
                f'{name}: reading {kind} needs the "{extra}" extra. '
                f'Install it with: pip install "wearline[{extra}]"'
            ) from error
        cause = str(error).strip()[:200] or type(error).__name__
        raise InputError(
            f"{name}: cannot be read as {kind} ({cause}). It may be damaged or cut short; "
            "save or copy it again."
        ) from error
