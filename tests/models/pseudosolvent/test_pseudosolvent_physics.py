import numpy as np
import plain_pseudosolvent as plain
import pytest
from recipe_tables import table
from scipy.optimize import brentq

from phasefit.models.base import Values
from phasefit.models.pseudosolvent import electrolyte, free_energy
from phasefit.models.registry import get_model

MODEL = get_model("pseudosolvent")
STATED = np.array([5000, 0.458, 0.5, 1, 0.5, 0.5, 50])


def delta_g(surfactant_wt, salt_wt, **numbers):
    values = Values.of({"delta_g_ref": 5000} | numbers)
    return MODEL.recipes(table(salt_wt=salt_wt)).delta_g(values, np.array(surfactant_wt))[0]


def boundary(numbers, **columns):
    return MODEL.predict(Values.of(numbers), table(**columns))["surfactant_wt"][0]


@pytest.mark.parametrize(
    ("sds", "salt", "parts", "total"),
    [
        (0.76, 2, (-49.294, -0.706, 0.400, -13.017, 30.832), -31.785),
        (2.82, 0, (-18.716, 0, 2.587, -17.872, 0), -34.001),
        (0.35, 4, (-80.857, -1.160, 0.167, -11.261, 61.663), -31.446),
    ],
)
def test_each_term_matches_an_independent_recomputation(sds, salt, parts, total):
    [brine] = MODEL.recipes(table(salt_wt=salt)).brines

    terms = free_energy.terms(10 * sds / 288, plain.SDS_CMC, STATED, brine)

    # Half a unit in the last printed place, and a little for the gas constant's digits.
    assert terms == pytest.approx(parts, abs=6e-4)
    assert delta_g(sds, salt) == pytest.approx([total], abs=6e-4)


def test_one_point_gives_the_whole_boundary():
    [critical] = delta_g(0.76, 2)

    assert boundary({"delta_g": critical}, salt_wt=[0, 2, 4]) == pytest.approx([2.686, 0.76, 0.3588], rel=2e-4)


@pytest.mark.parametrize(
    ("reference", "critical", "expected"),
    [
        (3500, -41.0, (3.23, 1.58, 0.116)),
        (5000, -31.8, (2.69, 1.34, 0.359)),
        (6500, -22.5, (2.09, 1.09, 0.598)),
    ],
)
def test_delta_g_ref_swings_the_boundary_about_the_measured_point(reference, critical, expected):
    [found] = delta_g(0.76, 2, delta_g_ref=reference)
    curve = boundary({"delta_g": found, "delta_g_ref": reference}, salt_wt=[0, 1, 4])

    assert round(found, 1) == critical
    assert tuple(float(f"{wt:.3g}") for wt in curve) == expected


def test_with_the_polymer_known_one_point_fixes_a_cmc():
    known = {"delta_g": delta_g(0.76, 2)[0], "equivalent_weight": 316}

    cmc = brentq(lambda cmc: boundary(known | {"cmc": cmc}, salt_wt=2)[0] - 0.2686, 1e-4, 1e-2)

    assert cmc == pytest.approx(2.01e-3, abs=5e-6)
    assert boundary(known | {"cmc": cmc}, salt_wt=1) == pytest.approx([0.5697], abs=1e-4)


def test_salt_alone_is_lowest_near_5_wt_percent():
    salt = np.linspace(0, 10, 101)

    alone = delta_g(0.0, salt)

    assert alone[0] == 0
    assert salt[alone.argmin()] == pytest.approx(5, abs=0.3)
    assert alone.min() == pytest.approx(-18.5, abs=0.1)


@pytest.mark.parametrize(
    ("salt", "moles_per_gram"),
    [
        ("KBr", {"K": 1 / 119.002, "Br": 1 / 119.002}),
        ("calcium chloride", {"Ca": 1 / 110.978, "Cl": 2 / 110.978}),
        ("3 NaCl + 1 MgCl2", {"Na": 0.75 / 58.44, "Mg": 0.25 / 95.205, "Cl": 0.75 / 58.44 + 0.5 / 95.205}),
    ],
)
def test_the_batched_boundary_matches_a_plain_one_for_any_constants(salt, moles_per_gram):
    rng = np.random.default_rng(4)
    spans = {"cmc": (1e-6, 0.5), "delta_g_ref": (2500, 9000), "setschenow": (0.1, 2), "k_ad": (0.2, 5)}
    values = Values({name: np.exp(rng.uniform(*np.log(span), 25)) for name, span in spans.items()})
    values["delta_g"] = rng.uniform(-80, -5, 25)
    levels = [0, 0.05, 1.5, 4]

    found = MODEL.predict(values, table(salt_wt=levels, salt=salt))["surfactant_wt"]

    for walker, curve in enumerate(found):
        own = {name: column[walker] for name, column in values.items()}
        critical, own["reference"] = own.pop("delta_g"), own.pop("delta_g_ref")
        brines = [{ion: 10 * wt * moles for ion, moles in moles_per_gram.items()} for wt in levels]
        assert curve == pytest.approx([plain.boundary(critical, brine, **own) for brine in brines], rel=1e-6)
    assert 0 < (found == 0).sum() < 50


def test_delta_g_falls_steadily_with_surfactant_and_has_no_step_at_the_cmc():
    wt = np.geomspace(1e-6, 30, 400)
    at_cmc = plain.SDS_CMC * 28.8

    for cmc in (1e-6, 8e-3, 1.4):
        for salt in (0.0, 2.0, 10.0):
            assert (np.diff(delta_g(wt, np.full(400, salt), cmc=cmc)) < 0).all()
    assert delta_g(at_cmc * (1 - 1e-9), 0) == pytest.approx(delta_g(at_cmc * (1 + 1e-9), 0), rel=1e-8)


def test_water_and_surfactant_obey_gibbs_duhem_below_the_cmc():
    [brine] = MODEL.recipes(table(salt_wt=0)).brines

    def log_gammas(molar):
        _, _, water, salting, _ = np.array(free_energy.terms(molar, 0.5, STATED, brine)) / free_energy.RT
        return np.array([water / (1 - 2 * molar / 55.5), salting / (2 * molar / 55.5)])

    water, surfactant = log_gammas(0.1001) - log_gammas(0.0999)

    assert 55.5 * water == pytest.approx(-2 * 0.1 * surfactant, rel=1e-8)


def test_water_and_ions_obey_gibbs_duhem_in_the_short_range_terms():
    hydration = np.array([[3.1], [0.5]])
    x = np.array([[0.01], [0.02]]) * [0.9999, 1.0001]

    water, ions = electrolyte._short_range(x, hydration)

    free = 1 - 0.01 * 4.1 - 0.02 * 1.5
    assert free * np.diff(water) == pytest.approx(-np.array([0.01, 0.02]) @ np.diff(ions), rel=1e-6)


def test_the_electrostatic_term_tends_to_the_debye_hueckel_limit():
    # ln γ of water → (2/3) A I^1.5 × 0.018 L/mol, with A = 1.176 (L/mol)^½ at 25 °C.
    assert electrolyte.long_range(np.array(1e-6)) == pytest.approx(0.012 * 1.176e-9, rel=5e-3)


def test_a_higher_cmc_always_raises_delta_g():
    values = Values({"cmc": np.geomspace(1e-9, 3, 500)})
    wt, salt = (grid.ravel() for grid in np.meshgrid([1e-4, 0.01, 0.3, 3, 30], [0, 0.1, 2, 10]))

    assert (np.diff(MODEL.recipes(table(salt_wt=salt)).delta_g(values, wt), axis=0) > 0).all()


def test_the_coordinates_invert_and_report_their_jacobian():
    data = [table("phase_boundary", surfactant_wt=[0.76, 0.6], salt_wt=[2, 1], surfactant=["SDS", "STS"])]
    coordinates = MODEL.for_data(data).coordinates(data)
    others = Values({"delta_g_ref": np.array([3000.0, 5000, 7000, 5000])})
    parameters = np.array([[-50.0, 1e-3], [-31.785, 2e-3], [-12, 0.2], [-5, 1e-6]])

    back, log_jacobian = coordinates.to_parameters(coordinates.to_coordinates(parameters, others), others)

    assert coordinates.names == ("delta_g", "cmc_sodiumtetradecylsulfate")
    assert back == pytest.approx(parameters, rel=1e-9)
    slopes = [
        np.subtract(*(coordinates.to_coordinates(parameters * (1 + s * axis), others) for s in (1e-5, -1e-5)))
        for axis in np.eye(2)
    ]
    determinant = np.linalg.det(np.stack(slopes, axis=1) / 2e-5) / parameters.prod(axis=1)
    assert log_jacobian == pytest.approx(-np.log(np.abs(determinant)), abs=1e-5)
