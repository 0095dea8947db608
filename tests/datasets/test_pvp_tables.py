"""The bundled PVP tables against the text of Taghizadeh and Amiri (2017)."""

import re

import numpy as np
import pandas as pd
import pytest

from phasefit.datasets.examples import example_path

SYSTEMS = ["k25-water", "k40-water", "k25-ethanol", "k40-ethanol"]

# Rows that the text garbles are held to numbers that the paper computed from them:
# its "RMSE", its cubic's d', and its model's tension with the relative error.
GARBLED_DENSITIES = {
    ("k25-ethanol", 20): 0.02508,
    ("k25-ethanol", 25): 0.02440,
    ("k25-ethanol", 30): 0.02440,
    ("k40-ethanol", 45): 0.04546,
    ("k40-ethanol", 50): 0.04555,
}
GARBLED_VISCOSITIES = {
    ("k25-water", 20): 53494,
    ("k25-water", 25): 43395,
    ("k25-water", 35): 25824,
    ("k25-water", 40): 20508,
    ("k25-water", 45): 16368,
    ("k25-ethanol", 35): 28334,
    ("k40-ethanol", 20): 69001,
}
GARBLED_TENSIONS = {("k25-ethanol", "0.3", 25): (22.30, 1.327), ("k40-water", "0.3", 20): (61.38, -12.62)}


def bundled(system, name):
    """Cells as text, so that they are compared digit for digit."""
    path = example_path(f"pvp-{system}-{name}.csv")
    frame = pd.read_csv(path, comment="#", dtype=str, keep_default_na=False)
    return frame.set_axis(["polymer", "solvent", "w", "t", "reading", "sd"], axis=1)


@pytest.fixture(scope="module")
def paper(shared_data):
    path = shared_data.parent / "papers" / "taghizadeh-amiri-2017.txt"
    if not path.exists():
        pytest.skip("the paper's text is absent")
    return path.read_text(encoding="utf-8").splitlines()


def in_order(cells, text):
    return re.search(".*?".join(rf"(?<![\d.]){re.escape(cell)}" for cell in cells), text) is not None


def unmatched(groups, lines):
    """Groups whose readings no line holds in order, with their deviations on that line or the next.

    Each group is looked for below the one before it, so rows cannot be swapped.
    """
    missed, start = set(), 0
    for key, readings, deviations in groups:
        for number in range(start, len(lines) - 1):
            if in_order(readings, lines[number]) and in_order(deviations, " ".join(lines[number : number + 2])):
                start = number + 1
                break
        else:
            missed.add(key)
    return missed


def by_temperature(name):
    return [
        ((system, int(t)), list(rows.reading), list(rows.sd))
        for system in SYSTEMS
        for t, rows in bundled(system, name).groupby("t")
    ]


def test_densities_are_the_papers(paper):
    assert unmatched(by_temperature("density"), paper) <= GARBLED_DENSITIES.keys()


def test_viscosities_are_the_papers(paper):
    assert unmatched(by_temperature("viscosity"), paper) <= GARBLED_VISCOSITIES.keys()


@pytest.mark.parametrize("name", ["activity", "surface-tension"])
def test_side_by_side_tables_are_the_papers(paper, name):
    missed = set()
    for system in SYSTEMS:
        rows = bundled(system, name).query("reading != ''")
        groups = [((system, row.w, int(row.t)), [row.reading], [row.sd]) for row in rows.itertuples()]
        missed |= unmatched(groups, paper)
    assert missed <= GARBLED_TENSIONS.keys()


@pytest.mark.parametrize(("row", "printed"), GARBLED_DENSITIES.items())
def test_garbled_densities_give_the_papers_own_error(row, printed):
    rows = bundled(row[0], "density").query(f"t == '{row[1]}'")
    squares = np.polyfit(rows.w.astype(float), rows.reading.astype(float), 2, full=True)[1]
    assert np.sqrt(squares[0]) == pytest.approx(printed, abs=5e-6)


@pytest.mark.parametrize(("row", "printed"), GARBLED_VISCOSITIES.items())
def test_garbled_viscosities_give_the_papers_own_cubic(row, printed):
    rows = bundled(row[0], "viscosity").query(f"t == '{row[1]}'")
    cubic = np.polyfit(rows.w.astype(float), rows.reading.astype(float), 3)
    assert cubic[0] == pytest.approx(printed, rel=2e-3)


@pytest.mark.parametrize(("row", "printed"), GARBLED_TENSIONS.items())
def test_garbled_tensions_give_the_papers_own_relative_error(row, printed):
    [reading] = bundled(row[0], "surface-tension").query(f"w == '{row[1]}' and t == '{row[2]}'").reading
    model, relative_error = printed
    assert 100 * (1 - model / float(reading)) == pytest.approx(relative_error, abs=5e-3)
