"""One seeded trial of each simulation in benchmarks/design.py."""

import runpy
from pathlib import Path

import pytest


@pytest.fixture(scope="module")
def design():
    return runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "design.py"))


def test_the_suggested_measurement_ends_the_virial_ridge_and_another_tie_line_does_not(design):
    start, suggested, tie_line = design["ridge_trial"](seed=1, steps=1)
    assert suggested["ratio"] < 1.5 and min(start["ratio"], tie_line["ratio"]) > 20


def test_suggested_tubes_find_the_optimum_better_than_as_many_evenly_spaced(design):
    start, suggested, even = design["scan_trial"](seed=1, steps=1, targets=["salinity_opt"])
    assert suggested["added"] == even["added"] == 1
    assert suggested["ratio"] < min(even["ratio"], start["ratio"])
