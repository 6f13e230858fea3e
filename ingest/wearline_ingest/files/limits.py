"""How large a file may be. Each limit is checked before the memory for it is taken."""

import zipfile
from pathlib import Path

from wearline_analytics.errors import InputError

MIB = 1024**2
MAX_FILE_BYTES = 2048 * MIB
# Text and workbooks pass through Python strings, which take several times the room of the file.
MAX_TEXT_BYTES = 512 * MIB
MAX_CELLS = 50_000_000
MAX_SAMPLES = 100_000_000
# A recording stays in its stored type, usually 16 bits, and is scaled a snapshot at a time.
MAX_RECORDING_SAMPLES = 1_000_000_000
MAX_COLUMNS = 1024
MAX_NESTING = 16

_CURE = "Split it into several files; a folder of them is read as one."


def check_file(path: Path, name: str, limit_bytes: int = MAX_FILE_BYTES) -> None:
    """Refuse what is missing, empty, too large or not a plain file."""
    try:
        size_bytes = path.stat().st_size
        if not path.is_file():
            kind = "a folder" if path.is_dir() else "a device or a pipe"
            raise InputError(f"{name}: is {kind}. Name a file.")
        path.open("rb").close()
    except OSError as error:
        raise InputError(f"{name}: {error.strerror}. Check the name and its rights.") from error
    if size_bytes == 0:
        raise InputError(f"{name}: is empty. Save or copy it again.")
    check_bytes(size_bytes, name, limit_bytes)


def check_bytes(size_bytes: int, name: str, limit_bytes: int, verb: str = "holds") -> None:
    if size_bytes > limit_bytes:
        raise InputError(
            f"{name}: {verb} {size_bytes / MIB:,.0f} MiB, over the limit of "
            f"{limit_bytes / MIB:,.0f} MiB. {_CURE}"
        )


def check_archive(archive: zipfile.ZipFile, name: str, limit_bytes: int) -> None:
    """The declared sizes can be trusted: zipfile stops reading a member at its declared size."""
    check_bytes(sum(m.file_size for m in archive.infolist()), name, limit_bytes, "expands to")


def check_samples(count: int, name: str, limit: int = MAX_SAMPLES) -> None:
    if count > limit:
        raise InputError(f"{name}: holds {count:,} samples, over the limit of {limit:,}. {_CURE}")


def check_columns(count: int, name: str) -> None:
    if count > MAX_COLUMNS:
        raise InputError(
            f"{name}: has {count:,} columns, over the limit of {MAX_COLUMNS:,}. "
            "Put each channel in a column, and each sample in a row."
        )
