"""A progress bar on stderr."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn


@contextmanager
def progress_bar(show: bool | None, unit: str = "steps") -> Iterator[Callable[[str, int, int], None]]:
    """`show=None` shows it only on a terminal."""
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TextColumn("{task.fields[count]}"),
    )
    visible = sys.stderr.isatty() if show is None else show
    with Progress(
        *columns,
        TimeElapsedColumn(),
        console=Console(stderr=True),
        disable=not visible,
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task("Starting", total=None, count="")

        def update(stage: str, done: int, planned: int) -> None:
            count = f"{done:,} of {planned:,} {unit}" if planned else ""
            bar.update(task, description=stage, completed=done, total=planned or None, count=count)

        yield update
        bar.update(task, description="Done", completed=1, total=1, count="")
