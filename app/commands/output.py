"""What commands print: data to stdout, messages to stderr."""

from pathlib import Path
from typing import TYPE_CHECKING

import typer

if TYPE_CHECKING:
    from ..api.finished import Fit

NOT_CONVERGED = 3


def say(message: str) -> None:
    typer.echo(message, err=True)


def save_and_show(fit: "Fit", out: Path, overwrite: bool) -> None:
    say("Writing the report")
    fit.save(out, overwrite=overwrite)
    typer.echo(repr(fit))
    typer.echo(f"\nReport: {out / 'report.html'}")


def exit_if_unconverged(*fits: "Fit") -> None:
    if not all(fit.converged for fit in fits):
        say("Not converged: the results are written, but their intervals are not to be trusted.")
        raise typer.Exit(NOT_CONVERGED)
