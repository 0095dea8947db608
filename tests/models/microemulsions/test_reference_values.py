"""Values recomputed independently from Torrealba (2017), to the six digits given, and closed forms."""

import numpy as np
import pytest
from microemulsion_sets import (
    BENNETT,
    CHAN_SHAH,
    EXAMPLE_1,
    FEED,
    HIGH_ALCOHOL,
    LEKKERKERKER,
    SALTER,
    TYPICAL,
    predict,
    table,
)

from phasefit.models.base import Values
from phasefit.models.errors import MissingParameter
from phasefit.models.registry import get_model

SIX_DIGITS = 5e-6


def derive(model, numbers, **columns):
    scan = table("salinity_scan", **({"hld": [0.0]} | FEED | columns))
    return {name: x[0] for name, x in get_model(model).derive(Values.of(numbers), [scan]).items()}


@pytest.mark.parametrize(
    ("model", "numbers", "ratios", "transitions"),
    [
        ("curvature", EXAMPLE_1, (4.45738, 6.58764, 14.25, 9.5, 5.68437), (-0.2673, 0.2673)),
        ("curvature", SALTER, (6.55958, 8.40776, 12.92, 8.61951, 3.97143), (-0.1658, 0.4544)),
        ("chemical-potential", BENNETT, (0.626358, 2.11628, 12.9693, 5.37944, 0.130847), (-0.1446, 0.3446)),
        ("tension", HIGH_ALCOHOL, (3.22748, 6.08769, 13.545, 9.03002, 4.88025), (-0.2789, 0.2789)),
    ],
)
def test_scans_with_pure_excess_phases(model, numbers, ratios, transitions):
    found = predict(model, numbers, hld=[-1, -0.4, 0.1, 0.6], **FEED)
    derived = derive(model, numbers)

    assert list(found["type"]) == ["II-", "II-", "III", "II+"]
    assert found["sigma_o"] == pytest.approx([*ratios[:3], 24.5], rel=SIX_DIGITS)
    assert found["sigma_w"] == pytest.approx([24.5, 24.5, *ratios[3:]], rel=SIX_DIGITS)
    # These were read off a grid of 0.0001; the next test has the closed forms.
    assert (derived["hld_lower_transition"], derived["hld_upper_transition"]) == pytest.approx(transitions, abs=1e-4)


def test_transitions_match_their_closed_forms():
    curvature, potential = (
        derive("curvature", SALTER),
        derive("chemical-potential", BENNETT | {"salinity_opt": 2}),
    )

    assert curvature["hld_upper_transition"] == pytest.approx(0.85 * (1 - 11.4 / 24.5), abs=1e-10)
    assert potential["hld_lower_transition"] == pytest.approx(-np.log(2.45) / 6.2, abs=1e-10)
    assert potential["salinity_upper_transition"] == pytest.approx(2 * 2.45 ** (1 / 2.6))


def test_chan_and_shahs_set_with_surfactant_in_the_excess_phases():
    found = predict(
        "partitioning",
        CHAN_SHAH,
        hld=[0, 0, -0.5, 0.5],
        water=[0.49, 0.45, 0.40, 0.35],
        oil=[0.49, 0.45, 0.40, 0.40],
        surfactant=[0.02, 0.10, 0.20, 0.25],
    )

    def near(*numbers):
        return pytest.approx(numbers, rel=SIX_DIGITS, nan_ok=True)

    assert list(found["type"]) == ["none", "III", "II-", "II+"]
    assert found["sigma_o"] == near(np.nan, 1.4, 0.800331, 1.6392)
    assert found["sigma_w"] == near(np.nan, 1.4, 2.07148, 0.486385)
    assert found["microemulsion"] == near(0, 0.225, 0.747642, 0.76271)
    assert found["c_so"][1:] == near(0.0526316, 0.0273475, np.nan)
    assert found["c_sw"][1:] == near(0.0526316, np.nan, 0.0251938)
    assert found["k_ow"] == near(1, 1, np.exp(-2.3 / 2), np.exp(2.3 / 2))


def test_constant_impurities_agree_with_partitioning_at_one_hld():
    shape = {name: x for name, x in CHAN_SHAH.items() if not name.endswith("m")}
    c_sw = 0.2 * np.exp(0.75) / (1 + 1.4 * (np.exp(-0.4) + np.exp(0.75)))

    found = predict(
        "chemical-potential",
        shape | {"c_so": 0.0273475, "c_sw": c_sw},
        hld=-0.5,
        water=0.4,
        oil=0.4,
        surfactant=0.2,
    )

    assert (found["sigma_o"][0], found["sigma_w"][0]) == pytest.approx((0.800331, 2.07148), rel=SIX_DIGITS)


def test_lekkerkerkers_lobe_ends_on_a_tie_line_of_finite_length():
    # His critical tie-line is negative, so even a nearly dry feed has excess oil.
    found = predict("curvature", LEKKERKERKER, hld=-0.2, water=[1e-6, 0.49], oil=[0.98, 0.49], surfactant=0.02)

    assert list(found["type"]) == ["II-", "III"]
    assert (found["sigma_o"][1], found["sigma_w"][1]) == pytest.approx((8.2 / 3, 8.2 / 0.8))


def test_the_tension_set_has_the_sigma_that_its_fit_requires():
    derived = derive("tension", HIGH_ALCOHOL)

    assert derived["sigma_opt"] == pytest.approx(10.84, abs=0.005)
    assert derived["gamma_opt"] == pytest.approx((0.08 * 0.25 + 0.011) / 4)


def test_three_phase_tensions_follow_the_parabolas():
    hld = np.array([-0.2, 0.0, 0.15])

    found = predict("tension", HIGH_ALCOHOL, hld=hld, **FEED)

    assert found["gamma_ow"] == pytest.approx(0.08 * hld**2 + 0.011)
    assert found["gamma_om"] == pytest.approx(0.031 * (hld - 0.5) ** 2)
    assert found["gamma_mw"] == pytest.approx(0.031 * (hld + 0.5) ** 2)


def test_in_an_asymmetric_window_each_tension_meets_gamma_ow_at_its_end():
    numbers = HIGH_ALCOHOL | {"hld_l": -0.3}

    found = predict("tension", numbers, hld=[-0.3, 0, 0.5], water=0.5, oil=0.5, surfactant=1e-9)

    assert found["gamma_om"][0] == pytest.approx(0.08 * 0.09 + 0.011)
    assert found["gamma_mw"][2] == pytest.approx(0.08 * 0.25 + 0.011)
    assert found["sigma_o"][1] == pytest.approx(found["sigma_w"][1])


def test_streys_correlation_length_and_the_moduli_that_follow():
    numbers = HIGH_ALCOHOL | {"gamma_min": 4e-4, "c_gamma": 8.7, "c_xi": 0.015, "xi_max": 1000}

    found, derived = predict("tension", numbers, hld=[0, 0.1], **FEED), derive("tension", numbers)

    assert found["correlation_length"] == pytest.approx([1000, (1.5e-4 + 1e-6) ** -0.5])
    assert derived["saddle_splay"] == pytest.approx(4e-7 * (1e-7) ** 2, rel=1e-9, abs=0)
    assert derived["film_thickness"] == pytest.approx(1000 / derived["sigma_opt"])


def test_the_least_tension_follows_the_formulation_in_base_ten():
    slopes = {
        "log_gamma_min_tail_length": -0.37,
        "log_gamma_min_head_length": 0.078,
        "log_gamma_min_eacn": 0.12,
    }
    references = {"gamma_min": 10**-1.34, "tail_length_ref": 8, "head_length_ref": 3, "eacn_ref": 12}

    found = predict("tension", HIGH_ALCOHOL | slopes | references, hld=0, tail_length=12, head_length=5, eacn=8, **FEED)

    assert found["gamma_ow"][0] == pytest.approx(10 ** (-1.34 - 1.48 + 0.156 - 0.48))
    # Table 4-1 has 4.0e-4 and 4.8e-4 mN/m for C12E5 with octane; base e would give 0.04.
    assert 4e-4 < found["gamma_ow"][0] < 1e-3


def test_huhs_relation_gives_tensions_only_at_interfaces_that_exist():
    found = predict("curvature", EXAMPLE_1 | {"omega": 0.87}, hld=[-1, 0.1, 0.6], **FEED)

    assert found["gamma_om"] == pytest.approx(0.87 / np.array([4.45738, 14.25, np.nan]) ** 2, rel=1e-5, nan_ok=True)
    assert found["gamma_mw"] == pytest.approx(0.87 / np.array([np.nan, 9.5, 5.68437]) ** 2, rel=1e-5, nan_ok=True)
    assert np.isnan(predict("curvature", EXAMPLE_1, hld=0, **FEED)["gamma_om"]).all()


def test_micelles_pass_from_spheres_through_cylinders_to_a_bicontinuous_film():
    found = predict("curvature", EXAMPLE_1, hld=[-8, -0.4, 0, 0.1, 0.4, 8], **FEED)

    assert list(found["micelle_shape"][:3]) == ["spheroids", "cylinders", "bicontinuous"]
    assert 1 < found["aspect_ratio"][0] < 1.3
    assert (found["curvature_1"][3], found["curvature_2"][3]) == pytest.approx((-0.0012, 0.0008))
    assert found["curvature_1"][0] == pytest.approx(-found["curvature_2"][5])
    assert (
        found["correlation_length"][2] == pytest.approx(1 / (0.002 * 0.5)) == derive("curvature", EXAMPLE_1)["xi_max"]
    )


def test_a_scan_sees_only_the_ratio_of_the_curvature_parameters():
    scaled = {name: 7 * x if name.startswith("c_") else x for name, x in SALTER.items()}
    hld = np.linspace(-2, 2, 9)

    assert predict("curvature", scaled, hld=hld, **FEED)["microemulsion"] == pytest.approx(
        predict("curvature", SALTER, hld=hld, **FEED)["microemulsion"]
    )


def test_the_reduced_correlation_length_peaks_at_the_optimum():
    found = predict("chemical-potential-2", {"sigma_opt": 10, "omega_o3": 3, "k_o": 20}, hld=[-0.1, 0, 0.1], **FEED)

    assert found["xi_d"][1] == pytest.approx(10.5 / 2)
    assert found["xi_d"][0] == pytest.approx(found["xi_d"][2])
    assert found["xi_d"][0] < found["xi_d"][1]


@pytest.mark.parametrize(
    ("count", "given", "full"),
    [
        (2, {"omega_o3": 3, "k_o": 9}, (3, 3, 3, 3, 9, 9)),
        (3, {"omega_o3": 3, "omega_o2": 2, "k_o": 9}, (3, 3, 2, 2, 9, 9)),
        (4, {"omega_o3": 3, "omega_w3": 2, "k_o": 9, "k_w": 5}, (3, 2, 3, 2, 9, 5)),
    ],
)
def test_variants_tie_the_six_parameters(count, given, full):
    name, hld = f"chemical-potential-{count}", np.linspace(-1, 1, 7)
    six = dict(zip(("omega_o3", "omega_w3", "omega_o2", "omega_w2", "k_o", "k_w"), full, strict=True))

    tied = predict(name, given | {"sigma_opt": 10}, hld=hld, **FEED)
    free = predict("chemical-potential-6", six | {"sigma_opt": 10}, hld=hld, **FEED)

    assert tied["microemulsion"] == pytest.approx(free["microemulsion"])
    assert {p.name for p in get_model(name).parameters if p.name in six and not p.equals} == set(given)


def test_net_curvature_holds_everywhere_and_average_curvature_in_type_three():
    hld = np.linspace(-1, 1, 21)

    found = predict("hld-nac", TYPICAL["hld-nac"], hld=hld, **FEED)
    three = found["type"] == "III"
    width = 2 / (3 * 0.14 * 10)
    symmetric = predict("curvature", {"sigma_opt": 10, "hld_u": width, "hld_l": -width}, hld=hld[three], **FEED)

    assert 1 / found["sigma_o"] - 1 / found["sigma_w"] == pytest.approx(-3 * 0.14 * hld)
    assert (1 / found["sigma_o"] + 1 / found["sigma_w"])[three] == pytest.approx([0.2] * 5)
    assert found["sigma_o"][three] == pytest.approx(symmetric["sigma_o"])


def test_hands_binodal_has_its_three_heights_and_its_window():
    numbers = TYPICAL["hand"] | {"salinity_opt": 3.0}
    salinity = np.array([0.03, 1.5, 2.7, 3.0, 3.6, 6.0])
    heights = np.array([0.07, 1 / 21, 0.06])
    a = np.interp(salinity, [0, 3, 6], (2 * heights / (1 - heights)) ** 2)

    found, derived = predict("hand", numbers, salinity=salinity, **FEED), derive("hand", numbers)

    assert list(found["type"]) == ["II-", "II-", "III", "III", "III", "II+"]
    assert found["sigma_o"] * found["sigma_w"] == pytest.approx(1 / a)
    assert (found["me_oil"] + found["me_surfactant"] / 2)[2:5] == pytest.approx((salinity[2:5] - 1.65) / 2.7)
    assert (derived["HBNC71"], derived["CSEL"], derived["CSEU"]) == pytest.approx((1 / 21, 1.65, 4.35))


def test_a_prediction_asks_only_for_what_it_needs():
    invariant = {"sigma_opt": 11.4, "hld_u": 0.5, "hld_l": -0.5}

    assert predict("curvature", invariant, hld=0.1, **FEED)["sigma_o"] == pytest.approx([14.25])
    with pytest.raises(MissingParameter, match="c_c"):
        predict("curvature", invariant, hld=-1, **FEED)
    with pytest.raises(MissingParameter, match="salinity_opt"):
        predict("curvature", EXAMPLE_1, salinity=3, **FEED)
