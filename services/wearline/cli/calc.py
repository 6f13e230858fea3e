"""`wearline calc`."""

import json
from pathlib import Path
from typing import Annotated

import typer


def register(app: typer.Typer) -> None:
    app.command()(calc)


def calc(
    file: Annotated[Path, typer.Argument(help="A calculation, as in examples/calc.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, not a report.")] = False,
) -> None:
    """Run a design calculation: life, accuracy, reliability or cost."""
    from rich.console import Console

    from wearline.calc.catalogue import calculate_file
    from wearline.calc.printing import printed

    report = calculate_file(file)
    if as_json:
        print(json.dumps(report.as_json(), indent=2))
        return
    console = Console()
    for part in printed(report):
        console.print(part)
