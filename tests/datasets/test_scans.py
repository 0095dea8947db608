"""Types, phase volumes and pipette readings."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

PHASES = ("excess_oil", "microemulsion", "excess_water")
FEED = ("water", "oil", "surfactant")
BLANK = [np.nan] * 3


def scan(types):
    return "salinity,sigma_o,type\n" + "".join(f"{n},5,{label}\n" for n, label in enumerate(types, 1))


def table(dataset, names):
    return np.column_stack([dataset.columns[name] for name in names])


@pytest.mark.parametrize(
    "written",
    [
        ("II-", "III", "II+"),
        ("I", "III", "II"),
        ("Winsor I", "Winsor III", "Winsor II"),
        ("WI", "W III", "WII"),
        ("type i", "Type III.", "TYPE II"),
        ("II(-)", "III", "II(+)"),
        ("II−", "Ⅲ", "II⁺"),
        ("2̲", "3", "2̄"),
        ("2", "3", "2-bar"),
        ("2_", "3φ", "2¯"),
        ("1", "3", "2"),
        ("II", "III", "II"),
        ("2 phases", "3 phases", "2 phases"),
    ],
)
def test_types_as_people_write_them(load, written):
    assert load(scan(written)).columns["type"].tolist() == ["II-", "III", "II+"]


def test_a_bare_two_is_placed_within_its_own_scan(load):
    rows = "1,20,III\n2,20,II\n2,60,II\n3,60,III"

    assert load(f"salinity,temperature,type\n{rows}").columns["type"].tolist() == ["III", "II+", "II-", "III"]


def test_a_bare_two_is_placed_by_its_excess_phase(load):
    assert load(f"salinity,type,{','.join(PHASES)}\n1,II,0,0.6,0.4").columns["type"].tolist() == ["II+"]


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        (("II-", "II", "II+"), "ambiguous"),
        (("III", "II", "III"), "ambiguous"),
        (("I", "V"), "not a known type"),
    ],
)
def test_a_type_that_cannot_be_settled_is_refused(refusal, written, cause):
    message = refusal(scan(written))

    assert 'row 3, column "type"' in message and cause in message


def test_blank_and_gelled_tubes_are_missing_and_not_zero(load):
    dataset = load("salinity,sigma_o,type\n1,0,I\n2,,\n3,gel,\n4,0,Gelled\n5,,none\n6,7,IV")

    assert_allclose(dataset.columns["sigma_o"], [0, np.nan, np.nan, np.nan, np.nan, 7])
    assert dataset.columns["type"].tolist() == ["II-", "", "", "", "none", "IV"]
    assert dataset.warnings[0].startswith("Row 5")


@pytest.mark.parametrize(
    ("header", "cell", "conditions", "expected"),
    [
        ("salinity (ppm)", "15000", {}, 1.5),
        ("TDS (mg/L)", "15000", {}, 1.5),
        ("salinity (g/L)", "21", {"solution_density": 1.05}, 2),
        ("NaCl (mol/L)", "0.5", {}, 2.92215),
    ],
)
def test_salinity_becomes_weight_percent(load, header, cell, conditions, expected):
    assert load(f"{header},sigma_o\n{cell},3", conditions=conditions).columns["salinity"] == [expected]


@pytest.mark.parametrize(
    ("unit", "cells"),
    [("", "0.3,0.5,0.2"), ("", "30,50,20"), ("", "1.2,2,0.8"), ("(%)", "30,50,20"), ("(mL)", "0.3,0.5,0.2")],
)
def test_phase_volumes_become_fractions(load, unit, cells):
    dataset = load(f"salinity,{','.join(f'{name} {unit}' for name in PHASES)}\n1,{cells}\n2,0,0,0\n3,,,")

    assert_allclose(table(dataset, PHASES), [[0.3, 0.5, 0.2], BLANK, BLANK])


@pytest.mark.parametrize(
    "header",
    [
        "oil (mL),microemulsion (mL),water (mL)",
        "V_oil (mL),V_me (mL),V_water (mL)",
        "oil phase,middle phase,aqueous phase",
    ],
)
def test_oil_and_water_beside_a_microemulsion_are_phases(load, header):
    dataset = load(f"salinity,{header}\n1,1.2,2,0.8", conditions={"water": 0.49, "oil": 0.49})

    assert_allclose(table(dataset, PHASES + FEED), [[0.3, 0.5, 0.2, 0.49, 0.49, 0.02]])


def test_a_blank_volume_is_zero_only_where_the_tube_shows_it(load):
    header = "salinity,type,excess oil (mL),microemulsion (mL),excess water (mL)"
    dataset = load(f"{header}\n1,I,1,4,\n2,,1,3,\n3,III,1,2,1\n4,III,1,2,")

    assert_allclose(table(dataset, PHASES), [[0.2, 0.8, 0], [0.25, 0.75, 0], [0.25, 0.5, 0.25], BLANK])
    assert dataset.warnings[0].startswith("Row 5")


@pytest.mark.parametrize(
    ("header", "cells", "conditions"),
    [
        ("water,oil,surfactant", "0.49,0.49,0.02", {}),
        ("water,oil,surfactant", "49,49,2", {}),
        ("brine (vol%),oil (vol%)", "49,49", {}),
        ("water (mL),oil (mL),surfactant (µL)", "2.45,2.45,100", {}),
        ("water (mL),oil (mL)", "2,2", {"surfactant": 0.02}),
    ],
)
def test_the_feed_becomes_fractions(load, header, cells, conditions):
    dataset = load(f"salinity,sigma_o,{header}\n1,5,{cells}", conditions=conditions)

    assert_allclose(table(dataset, FEED), [[0.49, 0.49, 0.02]])


def test_fractions_that_do_not_add_up_are_refused(refusal):
    assert "row 3: the fractions" in refusal("hld,water,oil,surfactant\n0,0.5,0.4,0.1\n0,0.5,0.2,0.1")


def test_types_alone_are_a_scan_unless_the_feed_varies(load):
    start = "salinity,water,oil,surfactant,type\n1,0.49,0.49,0.02,I\n"

    assert load(start + "2,0.49,0.49,0.02,III").kind == "salinity_scan"
    assert load(start + "1,0.4,0.4,0.2,IV").kind == "ternary"


@pytest.mark.parametrize("downwards", [False, True])
def test_pipette_readings_in_either_direction(load, downwards):
    # Heights in mL of the aqueous solution, the liquid, and the upper and lower interfaces.
    tubes = {
        "I": (2, 4, 2.2, None),
        "III": (2, 4, 2.4, 1.6),
        "II": (2, 4, 1.8, None),
        "IV": (2, 4, None, None),
        "": (2, 4, None, None),
    }
    lines = ["salinity,type,aqueous level,oil level,top interface,bottom interface"]
    for salinity, (label, heights) in enumerate(tubes.items()):
        readings = ["" if height is None else f"{5 - height if downwards else height:.2f}" for height in heights]
        lines.append(f"{salinity},{label},{','.join(readings)}")
    conditions = {"aqueous_surfactant": 0.04} | ({"bottom_level": 5} if downwards else {})

    dataset = load("\n".join(lines), conditions=conditions)

    assert_allclose(table(dataset, PHASES), [[0.45, 0.55, 0], [0.4, 0.2, 0.4], [0, 0.55, 0.45], [0, 1, 0], BLANK])
    assert_allclose(table(dataset, FEED), [[0.48, 0.5, 0.02]] * 5)
    assert set(dataset.columns) == {"salinity", "type", *PHASES, *FEED}


@pytest.mark.parametrize(
    ("cells", "cause"),
    [("1,2.6,3.4", "Give bottom_level"), ("4,1.6,2.4", "below the lower"), ("4,2,-1", "outside the liquid")],
)
def test_impossible_pipette_readings_are_refused(refusal, cells, cause):
    assert cause in refusal(f"salinity,top_level,upper_interface,lower_interface\n1,{cells}")
