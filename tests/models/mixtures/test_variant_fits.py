import numpy as np
import pandas as pd
import pytest

import phasefit
from phasefit.models.base import Values
from phasefit.models.mixtures.survey import TIE_LINE
from phasefit.models.registry import get_model

LATTICE = get_model("flory-huggins")
MASSES = {"molar_mass_1": 8e3, "molar_mass_2": 4e4}
CHIS = {"chi_10": 0.4, "chi_20": 0.46, "chi_12": 0.06}
FEEDS = np.array([[7.0, 2.0], [9, 2.4], [12, 3], [15, 3.5]])


def exact(kind):
    """Noise-free data of each kind, from CHIS."""
    values = Values.of(CHIS | MASSES)
    lines = LATTICE.flash(values, FEEDS[None])[0, :, :4]
    single = np.array([[2.0, 0], [8, 0], [0, 1], [0, 3], [2, 0.5], [3, 0.3]])
    over_rt = LATTICE.pressure_over_rt(values, single[None])[0]
    if kind == "tie_lines":
        return pd.DataFrame(lines, columns=TIE_LINE)
    if kind == "binodal":
        return pd.DataFrame(lines.reshape(-1, 2), columns=["c1", "c2"])
    if kind == "critical_point":
        return pd.DataFrame(LATTICE.critical_point(values), columns=["c1_critical", "c2_critical"])
    if kind == "phase_map":
        points = LATTICE.critical_point(values) * np.array([[0.5], [0.7], [0.9], [1.1], [1.4], [2]])
        return pd.DataFrame(points, columns=["c1", "c2"]).assign(two_phase=["no"] * 3 + ["yes"] * 3)
    frame = pd.DataFrame(single, columns=["c1", "c2"])
    if kind == "osmotic_pressure":
        return frame.assign(osmotic_pressure=over_rt * 8.314462618 * 298.15)
    return frame.assign(activity=np.exp(-18.069e-6 * over_rt))


@pytest.mark.parametrize("kind", LATTICE.kinds)
def test_each_kind_of_data_recovers_the_cross_parameter(kind):
    fit = phasefit.fit(exact(kind), "flory-huggins", fix=MASSES | {"chi_10": 0.4, "chi_20": 0.46}, method="lsq")
    # Labels only bracket the boundary, here to 10 % in concentration.
    assert fit.summary().loc["chi_12", "best"] == pytest.approx(0.06, rel=0.3 if kind == "phase_map" else 1e-3)


def test_tie_lines_and_pressures_recover_all_three_without_starts(tmp_path):
    fit = phasefit.fit([exact("tie_lines"), exact("osmotic_pressure")], "flory-huggins", fix=MASSES, method="lsq")
    assert fit.summary().loc[list(CHIS), "best"].tolist() == pytest.approx(list(CHIS.values()), rel=1e-4)
    fit.save(tmp_path / "fit")
    found = phasefit.load(tmp_path / "fit").predict(pd.DataFrame(FEEDS, columns=["c1_feed", "c2_feed"]))
    assert found[list(TIE_LINE)].to_numpy() == pytest.approx(exact("tie_lines").to_numpy(), rel=1e-2)


@pytest.mark.parametrize(
    ("name", "noise", "most"),
    [
        ("peg8000-osmotic-pressure", "noise_relative", 0.14),
        ("pvp-solution", "noise_absolute", 0.005),
        ("pvp-sorption", "noise_absolute", 0.02),
    ],
)
def test_measured_activities_fit_as_they_stand(shared_data, name, noise, most):
    fit = phasefit.fit(shared_data / "activity" / f"{name}.csv", "flory-huggins", method="lsq")
    assert fit.summary().loc[noise, "best"] < most
    assert "10,000 g/mol" in fit.verdict
    assert ("glassy" in fit.verdict) == (name == "pvp-sorption")


def test_pvp_has_the_chi_that_its_activities_give_point_by_point(shared_data):
    fixed = {"molar_mass_1": 25700, "chi_10_phi": 0}
    fit = phasefit.fit(shared_data / "activity" / "pvp-solution.csv", "flory-huggins", fix=fixed, method="lsq")
    assert 0.41 < fit.summary().loc["chi_10", "best"] < 0.55


@pytest.mark.parametrize(
    ("model", "name"),
    [
        ("flory-huggins", "peg35000-ammonium-sulfate.csv"),
        ("flory-huggins", "peg10000-ammonium-sulfate.csv"),
        ("edmond-ogston-3", "peg400-ammonium-sulfate.csv"),
    ],
)
def test_measured_tie_lines_are_fitted_more_closely_than_to_second_order(shared_data, model, name):
    system = pd.read_csv(shared_data / "tie-lines" / "index.csv", index_col="file").loc[name]
    fit = phasefit.fit(
        shared_data / "tie-lines" / name,
        model,
        fix=dict(system[list(MASSES)]),
        noise={"absolute": 1},
        method="lsq",
    )
    rows = len(fit._result.problem.datasets[0])
    assert np.sqrt(fit._result.statistics["chi_square"] / (4 * rows)) < system["rms_wt"]
