from pathlib import Path
from typing import Annotated

import typer

from . import options as o


def report(
    result: Annotated[Path, typer.Argument(metavar="RESULT_DIR", help="A result folder.")],
    allow_code: o.AllowCode = False,
) -> None:
    """Draw a result's report again, without refitting."""
    from ..api.finished import redraw_report

    typer.echo(f"Report: {redraw_report(result, allow_code)}")
