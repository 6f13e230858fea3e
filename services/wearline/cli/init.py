"""`wearline init`."""

import shlex
from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from wearline_analytics.errors import InputError


def register(app: typer.Typer) -> None:
    app.command()(init)


def init(
    file: Annotated[Path, typer.Argument(help="The file to write.")] = Path("plant.toml"),
) -> None:
    """Write a commented starter plant file. An existing file is never overwritten."""
    starter = (files("wearline") / "plant" / "starter.toml").read_bytes()
    try:
        with file.open("xb") as target:
            target.write(starter)
    except FileExistsError:
        raise InputError(f"{file}: exists already. Name another file, or remove it.") from None
    except OSError as error:
        raise InputError(f"{file}: cannot be written: {error.strerror}.") from None
    name = shlex.quote(str(file))
    print(f"Wrote {file}. Describe your machine in it, then:")
    for command in ("check", "serve --config", "listen --config"):
        print(f"  wearline {command} {name}")
