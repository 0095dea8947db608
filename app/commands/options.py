"""Options that several commands share."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..fitting.errors import ProblemError

if TYPE_CHECKING:
    from ..api.study import Study


def _repeated(flag: str, metavar: str, meaning: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=f"{meaning} Repeatable.", show_default=False)


Many = list[str] | None
Data = Annotated[list[Path], typer.Argument(metavar="DATA...", help="Data files, or one problem file (.toml).")]
Out = Annotated[Path, typer.Option("--out", metavar="DIR", help="The result folder to write.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace a result that is already there.")]
AllowCode = Annotated[bool, typer.Option("--allow-code", help="Run the Python model that the file or folder names.")]
Method = Annotated[str | None, typer.Option("--method", metavar="bayes|lsq", help="Default: bayes.")]
Seed = Annotated[int | None, typer.Option("--seed", metavar="N", help="The same seed gives the same result.")]
MaxSteps = Annotated[int | None, typer.Option("--max-steps", metavar="N", help="The sampler's budget of steps.")]
Fix = Annotated[Many, _repeated("--fix", "NAME=VALUE", "Hold a parameter at a value.")]
Free = Annotated[Many, _repeated("--free", "NAME", "Fit a parameter that is held by default.")]
Start = Annotated[Many, _repeated("--start", "NAME=VALUE", "A starting value; none is needed.")]
Prior = Annotated[
    Many,
    _repeated("--prior", "NAME=SPEC", "uniform(a,b), loguniform(a,b), normal(mean,sd), lognormal(median,factor)."),
]
Bound = Annotated[Many, _repeated("--bound", "NAME=LOW:HIGH", "Limits; either may be left out.")]
Tie = Annotated[Many, _repeated("--tie", "NAME=EXPRESSION", "Make a parameter follow others.")]
Local = Annotated[Many, _repeated("--local", "NAME", "Give each dataset its own copy of a parameter.")]
Noise = Annotated[Many, _repeated("--noise", "PART=VALUE", "absolute=0.5, relative=0.03 or family=student-t.")]
Option = Annotated[Many, _repeated("--option", "NAME=VALUE", "A setting of the model that is not a parameter.")]
Kind = Annotated[str | None, typer.Option("--kind", metavar="KIND", help="The kind of data, if headers leave doubt.")]
Sheet = Annotated[str | None, typer.Option("--sheet", metavar="NAME", help="The sheet of a workbook.")]
Column = Annotated[Many, _repeated("--column", "NAME=HEADER", "Which header holds a canonical column.")]
Unit = Annotated[Many, _repeated("--unit", "NAME=UNIT", "A column's unit.")]
Condition = Annotated[Many, _repeated("--condition", "NAME=VALUE", "A column that is the same in every row.")]


def pairs(flag: str, items: Many) -> dict[str, str]:
    found: dict[str, str] = {}
    for item in items or ():
        name, equals, value = (part.strip() for part in item.partition("="))
        if not (name and equals and value):
            raise ProblemError(f'{flag} takes NAME=VALUE with no spaces, not "{item}".')
        if found.setdefault(name, value) != value:
            raise ProblemError(f"{flag} gives {name} twice, as {found[name]} and as {value}. Choose one.")
    return found


def reading_of(flags: Mapping[str, Any]) -> dict[str, Any]:
    """Keywords for `phasefit.read`."""
    return {
        "kind": flags["kind"],
        "sheet": flags["sheet"],
        "columns": pairs("--column", flags["column"]),
        "units": pairs("--unit", flags["unit"]),
        "conditions": {name: _number_or_text(v) for name, v in pairs("--condition", flags["condition"]).items()},
    }


def _number_or_text(value: str) -> float | str:
    try:
        return float(value)
    except ValueError:
        return value


def study_of(flags: Mapping[str, Any]) -> "Study":
    """From the arguments of a command that takes every option of `fit`."""
    from ..api.study import make_study

    bounds = {name: tuple(ends.split(":")) for name, ends in pairs("--bound", flags["bound"]).items()}
    for name in (name for name, ends in bounds.items() if len(ends) != 2):
        raise ProblemError(f"--bound takes {name}=LOW:HIGH, with a colon. Either end may be left out.")
    keywords: dict[str, Any] = {flag: pairs(f"--{flag}", flags[flag]) for flag in ("fix", "start", "tie", "noise")}
    keywords |= {flag: flags[flag] for flag in ("method", "seed", "max_steps")}
    keywords |= {"bounds": bounds, "free": flags["free"] or (), "local": flags["local"] or ()}
    return make_study(
        flags["data"],
        priors=pairs("--prior", flags["prior"]),
        options=pairs("--option", flags["option"]),
        reading=reading_of(flags),
        **keywords,
    )
