import numpy as np
import pytest
from scipy.special import expit, xlogy
from solutions import table, values

from phasefit.models.registry import get_model
from phasefit.models.solutions.surface_layer import log_solvent_activity, tension_change

MODEL = get_model("butler")
GIVEN = {"polymer_tension": 50, "chi": 0.3}


def mixing(phi, segments, chi):
    """Flory and Huggins's free energy per site, over RT."""
    return xlogy(1 - phi, 1 - phi) + xlogy(phi, phi) / segments + chi * phi * (1 - phi)


def mixing_slope(phi, segments, chi):
    return (np.log(phi) + 1) / segments - np.log(1 - phi) - 1 + chi * (1 - 2 * phi)


def layer_energies(phi, segments, chi, difference):
    """The tension of a layer of each composition on a fine grid. The real layer takes the lowest."""
    layer = expit(np.linspace(-25, 25, 100_001))
    tangent = mixing(phi, segments, chi) + (layer - phi) * mixing_slope(phi, segments, chi)
    return layer, difference * layer + mixing(layer, segments, chi) - tangent


def test_the_tension_is_the_lowest_free_energy_of_any_layer():
    rng = np.random.default_rng(1)
    for _ in range(80):
        case = rng.uniform(0.001, 0.99), 10 ** rng.uniform(-0.5, 5), rng.uniform(-4, 3), rng.normal(0, 2)
        assert tension_change(*case) == pytest.approx(layer_energies(*case)[1].min(), abs=1e-6)


def test_an_ideal_mixture_of_equal_areas_has_the_papers_closed_form():
    # S-23 and S-24, put into S-17.
    x = np.array([0.01, 0.3, 0.9])
    assert tension_change(x, 1.0, 0.0, -2.5) == pytest.approx(-np.log(1 - x + x * np.exp(2.5)))


def test_the_tension_obeys_gibbs_adsorption_equation():
    phi, rest = 0.2, (200.0, 0.3, -0.8)
    layer, energies = layer_energies(phi, *rest)
    ends = phi + np.array([-1e-6, 1e-6])
    by_potential = np.diff(tension_change(ends, *rest)) / np.diff(mixing_slope(ends, *rest[:2]))
    assert by_potential[0] == pytest.approx(phi - layer[energies.argmin()], abs=2e-4)


def test_the_activity_is_the_derivative_of_the_free_energy():
    phi = np.array([0.01, 0.4, 0.9])
    tangent = mixing(phi, 300, 0.4) - phi * mixing_slope(phi, 300, 0.4)
    assert log_solvent_activity(phi, 300, 0.4) == pytest.approx(tangent)


@pytest.mark.parametrize(("solvent", "measured"), [("water", [72.82, 68.02]), ("ethanol", [22.37, 19.46])])
def test_the_pure_limits_are_the_pure_tensions(solvent, measured):
    model = MODEL.with_options({"solvent": solvent})
    at = table(mass_fraction=[0, 0, 1, 1 - 1e-9], temperature=[20, 50, 35, 35])
    [found] = model.predict(values(model, **GIVEN, polymer_tension_slope=-0.1), at)["surface_tension"]
    assert found == pytest.approx([*measured, 49, 49], abs=0.01)


def test_a_small_solute_lowers_waters_tension_by_the_worked_amount():
    # A twin of water at x = 0.5, with RT/A = 7.083 mN/m: −7.083 ln(0.5 + 0.5 exp(22.05/7.083)) = −17.45.
    twin = values(MODEL, polymer_tension=50, chi=0, molar_mass=18.015, polymer_density=0.997057)
    found = MODEL.predict(twin, table(mass_fraction=0.5))["surface_tension"]
    assert found[0, 0] == pytest.approx(72.05 - 17.45, abs=0.01)


def test_walkers_are_independent():
    at = table(mass_fraction=[0.1, 0.3], temperature=[20, 50])
    batch = MODEL.predict(values(MODEL, polymer_tension=[90, np.nan, 50], chi=[-2, 0, 0.3]), at)
    assert batch["surface_tension"][2] == pytest.approx(MODEL.predict(values(MODEL, **GIVEN), at)["surface_tension"][0])
    assert np.isnan(batch["surface_tension"][1]).all()


def test_an_unknown_solvents_constants_are_required():
    parameters = MODEL.with_options({"solvent": "toluene"}).parameters
    assert {p.role for p in parameters if p.name.startswith("solvent_")} == {"required"}


def test_activities_are_predicted_only_after_some_were_fitted():
    at, given = table(mass_fraction=0.3), values(MODEL, **GIVEN)
    assert list(MODEL.predict(given, at)) == ["surface_tension"]
    assert "activity" in MODEL.for_data([table("water_activity", mass_fraction=0.3)]).predict(given, at)
