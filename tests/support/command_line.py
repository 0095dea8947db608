"""The command line, run in this process."""

import io
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple
from unittest.mock import patch

from phasefit.cli import main


class Ended(NamedTuple):
    code: int
    data: str
    messages: str


def run(*arguments):
    out, err, code = io.StringIO(), io.StringIO(), 0
    with patch("sys.argv", ["phasefit", *map(str, arguments)]), redirect_stdout(out), redirect_stderr(err):
        try:
            main()
        except SystemExit as exit:
            code = exit.code
    return Ended(code, out.getvalue(), err.getvalue())
