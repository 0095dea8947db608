"""Numbers, errors, limits and units."""

import subprocess
import sys

import numpy as np
import pint
import pytest

from phasefit.datasets import units

PRESSURES = "c1;osmotic_pressure\n"


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ("1,5;1,234", 1.234),
        ("1.5;1,234", 1234),
        ("1.5;1.234", 1.234),
        ("1;1.234", 1.234),
        ("1;0,234", 0.234),
        ("2,345;1,234", 1.234),
        ("1;1,234.5", 1234.5),
        ("1;1.234,5", 1234.5),
        ("1;1 234,5", 1234.5),
        ("1;1'234.5", 1234.5),
        ("1;1,234,567", 1234567),
        ("1;2.500,5\n2;1.234", 1234),
        ("1;1,5e3", 1500),
        ("1;1.5 x 10^3", 1500),
        ("1;1.5 kPa", 1500),
    ],
)
def test_the_rest_of_the_file_settles_a_number(load, cells, expected):
    assert load(PRESSURES + cells).columns["osmotic_pressure"][-1] == expected


@pytest.mark.parametrize("cells", ["1;5\n2;1,234", "1;1.5\n2;1,234", "1;1,5\n2;1.234", "1,5;5\n2.5;1,234"])
def test_a_number_that_stays_ambiguous_is_refused(refusal, cells):
    message = refusal(PRESSURES + cells)

    assert 'row 3, column "osmotic_pressure"' in message and "1.234 or 1234" in message


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        *(
            (typo, "not a number")
            for typo in ("1.2.3", "1O.5", "l2", "1..5", "abc", "about 3", "3-4", "1_0", "inf", ">5", "1 2")
        ),
        ("1e999", "not a finite number"),
        ("-0.5", "negative"),
        ("−0.5", "negative"),
        ("142", "more than 100 wt%"),
        ("3 ± 0", "standard deviation of 0"),
        ("3 g/L", "the cell is in g/L"),
        ("<3", "detection limit"),
        ("99", "add up to more than 100"),
    ],
)
@pytest.mark.parametrize("after", ["", "\n7,8"])
def test_a_bad_cell_is_named_with_its_cause_and_a_fix(refusal, cell, cause, after):
    place, fix = refusal(f"PEG [wt%],salt [wt%]\n1.5,2\n{cell},4{after}").split("\n")

    assert place.startswith('lab.csv, row 3, column "PEG [wt%]": ') and cause in place and fix


@pytest.mark.parametrize("cell", ["", "NA", "n/a", "-", "NaN", "#DIV/0!", "n.d."])
def test_a_blank_reading_is_missing_and_keeps_its_row(load, cell):
    dataset = load(f"{PRESSURES}1;5\n2;{cell}\n3;0")

    np.testing.assert_array_equal(dataset.columns["osmotic_pressure"], [5, np.nan, 0])
    assert bool(dataset.warnings) == (cell in ("#DIV/0!", "n.d."))


def test_errors_and_limits_convert_with_their_values(load):
    columns = load("c1;Π (kPa)\n1;1,2 ± 0,1\n2;2+/-0,5\n3;<0,01\n4;8 ± 5%").columns

    assert columns["osmotic_pressure"].tolist() == [1200, 2000, 10, 8000]
    np.testing.assert_array_equal(columns["osmotic_pressure_sd"], [100, 500, np.nan, 400])
    assert columns["osmotic_pressure_below"].tolist() == [0, 0, 1, 0]


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("osmotic_pressure_sd", 2000),
        ("Osmotic pressure SD (Pa)", 2),
        ("Osmotic pressure (kPa) std dev", 2000),
        ("sd(osmotic pressure)", 2000),
        ("u(Π)/kPa", 2000),
        ("±", 2000),
        ("error (%)", 1000),
    ],
)
def test_a_column_of_standard_deviations(load, header, expected):
    assert load(f"c1,Osmotic pressure (kPa),{header}\n1,50,2").columns["osmotic_pressure_sd"] == [expected]


def test_a_temperature_error_is_not_shifted(load):
    columns = load("w,T/K,density\n0.1,298.15 ± 0.05,1.02").columns

    assert (columns["temperature"], columns["temperature_sd"]) == ([25], [0.05])


@pytest.mark.parametrize(
    ("measure", "theirs", "spellings"),
    [
        (units.CONCENTRATION, "mol/m^3", ["mM", "M", "µM", "mmol/L", "mol/dm^3"]),
        (units.CONCENTRATION, "g/L", ["mg/mL", "g/dL", "kg/m^3", "mg/L", "g/mL"]),
        (
            units.OSMOTIC_PRESSURE,
            "Pa",
            ["kPa", "MPa", "bar", "atm", "psi", "mmHg", "torr", "dyn/cm^2", "cmH2O"],
        ),
        (units.TENSION, "mN/m", ["dyn/cm", "N/m", "mJ/m^2"]),
        (units.VISCOSITY, "mPa*s", ["cP", "Pa*s"]),
        (units.DENSITY, "g/cm^3", ["kg/m^3", "kg/L"]),
        (units.TEMPERATURE, "degC", ["K", "degF"]),
    ],
)
def test_the_table_of_units_agrees_with_pint(measure, theirs, spellings):
    for spelling in spellings:
        _, factor, offset = measure.spellings[units.key(spelling)]
        truth = pint.get_application_registry().Quantity(7.0, spelling).to(theirs).magnitude
        assert 7 * factor + offset == pytest.approx(truth, rel=1e-9), spelling


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("CMC (mM)", 2e-3),
        ("cmc_mM", 2e-3),
        ("cmc / mmol L⁻¹", 2e-3),
        ("CMC [mol·dm-3]", 2),
        ("CMC (10⁻⁴ mol/L)", 2e-4),
        ("CMC (x10^-4 M)", 2e-4),
        ("CMC in µM", 2e-6),
        ("cmc (nmol/mL)", 2e-6),
    ],
)
def test_units_in_headers(load, header, expected):
    assert load(f"carbons,{header}\n12,2").columns["cmc"] == pytest.approx([expected], rel=1e-12)


@pytest.mark.parametrize("unit", ["furlongs", "g/L", "9**9**9", "log M"])
def test_an_unknown_or_unfit_unit_is_refused(refusal, unit):
    assert f'"{unit}" is not a unit' in refusal(f"carbons,cmc ({unit})\n12,2")


def test_a_header_and_a_units_row_must_agree(refusal):
    assert "the row below it says M" in refusal("carbons,cmc (mM)\n-,M\n12,2")


def test_common_files_need_neither_pint_nor_pandas(save):
    path = save("PEG (wt%),Π (kPa),T (K)\n1,2,300")
    code = f"import sys, phasefit.datasets.reader as r; r.read({str(path)!r}); print(*sys.modules)"

    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout

    assert not {"pint", "pandas"} & set(loaded.split())
