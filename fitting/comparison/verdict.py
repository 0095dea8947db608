"""What a comparison shows, and what to beware of, in plain words."""

import numpy as np

from ..wording import amount, listed
from .parting import Parting
from .predictive_check import FINDINGS
from .standings import FEWEST_OBSERVATIONS, LEAST_ERRORS, LEAST_LEAD, Entry, Standings

#: A refit's error in elpd, above which it is called rough.
ROUGH = 0.5
#: Standard deviations between two predictions, from which one reading should tell the models apart.
TELLING = 2.0
#: In AIC, a lead that matches LEAST_LEAD in elpd.
_CRITERION_LEAD = 2 * LEAST_LEAD
_CRITERIA = {"aicc": "AICc", "aic": "AIC"}


def verdict_of(standings: Standings) -> list[str]:
    """Most important sentence first."""
    sentences = _by_elpd(standings) if standings.criterion == "elpd" else _by_criterion(standings)
    sentences += _misfit(standings.entries[0])
    if standings.partings and not standings.decisive:
        sentences.append(_how_to_tell(standings.partings[0]))
    return sentences


def _by_elpd(standings: Standings) -> list[str]:
    best, *others = standings.entries
    leads = [(entry, entry.lead) for entry in others if entry.lead]
    sizes = {
        e.name: f"{lead.size:.1f}" + (f" ± {lead.stderr:.1f}" if lead.stderr else "") for e, lead in leads
    }
    beaten = listed([f"{entry.name} by {sizes[entry.name]}" for entry, lead in leads if lead.clear])
    if standings.decisive:
        return [f"{best.name} predicts these data best, decisively.", f"In elpd it leads {beaten}."]
    close = [entry for entry, lead in leads if not lead.clear]
    names = listed([best.name, *(entry.name for entry in close)])
    runner_up, lead = close[0], close[0].lead
    assert lead is not None
    if not all(entry.converged for entry in (best, *close)):
        return [f"Not every fit converged, so nothing is decided between {names}."]
    if len(standings.places) < FEWEST_OBSERVATIONS:
        why = (
            f"but a decision needs {FEWEST_OBSERVATIONS} observations, and there are {len(standings.places)}"
        )
        why = why.replace("are 1", "is 1")
    elif lead.size < max(LEAST_LEAD, LEAST_ERRORS * (lead.stderr or 0)):
        why = f"and a decision needs a lead of {LEAST_LEAD:g} and of twice its standard error"
    else:
        why = f"but rough refits leave that lead uncertain by {lead.error:.1f}"
    sentences = [
        f"The data cannot tell these apart: {names}.",
        f"{best.name} leads {runner_up.name} by {sizes[runner_up.name]} in elpd, {why}.",
    ]
    return sentences + [f"It does decisively lead {beaten}."] * bool(beaten)


def _by_criterion(standings: Standings) -> list[str]:
    best, *others = standings.entries
    label, key = _CRITERIA[standings.criterion], standings.criterion
    gaps = {entry.name: entry.result.statistics[key] - best.result.statistics[key] for entry in others}
    close = [
        name
        for name, gap in gaps.items()
        if gap < _CRITERION_LEAD or len(standings.places) < FEWEST_OBSERVATIONS
    ]
    return [
        *[f"The data cannot tell these apart: {listed([best.name, *close])}."] * bool(close),
        f"By {label}, {best.name} leads {listed([f'{name} by {gap:.1f}' for name, gap in gaps.items()])}.",
        "Least squares gives no elpd and no standard error for a lead, so nothing is called decisive. "
        "For that, leave out --method lsq.",
    ]


def _misfit(best: Entry) -> list[str]:
    check, problem, values = best.check, best.result.problem, best.result.best()
    if check.failed:
        count = round(min(check.chances.values()) * check.replicates)
        return [
            f"Even the best model, {best.name}, misfits: {listed([FINDINGS[name] for name in check.failed])}. "
            f"Of {check.replicates} datasets simulated from it, {count or 'none'} did as badly."
        ]
    with np.errstate(all="ignore"):
        remarks = [
            s for i, o in enumerate(problem.objectives) for s in o.checks(problem.values_for(i, values))
        ]
    if any("misfit" in remark for remark in remarks):
        return [
            f"Even the best model, {best.name}, misfits: its fitted noise is more than such analyses usually err."
        ]
    if not check.chances:
        return [f"No data could be simulated from {best.name}, so whether it fits is unchecked."]
    return [f"Data simulated from {best.name} look like these, so the check finds no fault with it."]


def _how_to_tell(parting: Parting) -> str:
    if parting.deviations < TELLING:
        return (
            f"Nor would any one measurement near these part them: their predictions stay within "
            f"{parting.deviations:.1f} standard deviations."
        )
    expected = listed(
        [f"{name} expects {amount(x, parting.unit)}" for name, x in parting.predictions.items()]
    )
    return (
        f"To tell {listed(list(parting.predictions))} apart: {parting.task[0].lower()}{parting.task[1:]}. "
        f"For {parting.column}, {expected}, {parting.deviations:.1f} standard deviations apart."
    )


def warnings_of(standings: Standings) -> list[str]:
    found = []
    for entry in standings.entries:
        if not entry.converged:
            found.append(f"{entry.name} did not converge, so do not rely on its numbers. Raise --max-steps.")
        if entry.withheld is None:
            continue
        errors, rhats = entry.withheld.error, entry.withheld.unsettled
        if (rough := np.flatnonzero(errors > ROUGH)).size:
            found.append(
                f"{entry.name}: {_places(standings, rough)} lies far from what the other rows predict, so even "
                f"the refit gives only a rough elpd there, uncertain by about {errors.max():.2g}."
            )
        if (unsettled := np.flatnonzero(rhats)).size:
            found.append(
                f"{entry.name}: the refit without {_places(standings, unsettled)} did not converge (R-hat up "
                f"to {rhats.max():.3f}), so its elpd there is rough. --max-steps sets the refits' budget too."
            )
    return found


def _places(standings: Standings, positions: np.ndarray) -> str:
    more = f" (and {len(positions) - 1} more likewise)" * (len(positions) > 1)
    return standings.places[positions[0]] + more
