from pathlib import Path
from typing import Annotated

import typer

from .output import exit_if_unconverged, save_and_show, say


def demo(
    out: Annotated[Path, typer.Option("--out", metavar="DIR", help="Where to write.")] = Path(
        "phasefit-demo"
    ),
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace a result that is not the demo's.")
    ] = False,
) -> None:
    """Fit bundled examples, and print where their reports are."""
    from ..api.fitting import fit
    from ..datasets.examples import example_path

    say("Six synthetic tie-lines of two polymers in water")
    finished = fit(example_path("tie-lines.csv"), "edmond-ogston", progress=True)
    save_and_show(finished, out, overwrite)
    exit_if_unconverged(finished)
