import numpy as np
import pytest
from scipy.integrate import quad

from phasefit.models.micelles import hard_body

# The poster's spherocylinder of aspect 201; it gives no formula for these.
SPHEROCYLINDER = (187.387, 1582.65, 0.0)
MICELLE = hard_body.micelle_thetas(SPHEROCYLINDER, segments=201, stiffness=0.1)
WATER = hard_body.chain_thetas(1)


def test_the_posters_thetas_are_reproduced():
    assert hard_body.chain_thetas(201) == pytest.approx([-1169.55, 20744.45, -63748.2], rel=5e-6)
    assert MICELLE.tolist() == pytest.approx([51.693, 3498.83, -6374.82], rel=1e-5)


def test_the_posters_z_values_are_z_minus_one():
    assert hard_body.compressibility(0.5, MICELLE) - 1 == pytest.approx(379.1633, rel=1e-5)
    assert hard_body.compressibility(0.5, WATER) - 1 == pytest.approx(9.564534, rel=1e-6)


def test_the_residual_helmholtz_energy_is_the_posters_g_for_water_but_not_for_the_micelle():
    assert hard_body.residual_helmholtz(0.5, WATER) == pytest.approx(3.722193, rel=1e-6)
    assert hard_body.residual_helmholtz(0.5, MICELLE) == pytest.approx(354.67, abs=0.005)


@pytest.mark.parametrize("segments", [1, 4, 20])
@pytest.mark.parametrize("packing", [0.01, 0.3, 0.6])
def test_the_helmholtz_energy_is_the_integral_of_the_equation_of_state(segments, packing):
    thetas = hard_body.chain_thetas(segments)
    integral, _ = quad(lambda eta: (hard_body.compressibility(eta, thetas) - 1) / eta, 0, packing)
    assert hard_body.residual_helmholtz(packing, thetas) == pytest.approx(integral, rel=1e-9)


def test_a_spherocylinder_of_no_length_obeys_carnahan_and_starling():
    eta = np.linspace(0, 0.5, 6)
    assert hard_body.nezbeda_compressibility(eta, 1) == pytest.approx((1 + eta + eta**2 - eta**3) / (1 - eta) ** 3)


def test_a_spherocylinder_has_onsagers_second_virial_coefficient():
    length = 4.0
    volume = np.pi / 4 * length + np.pi / 6
    excluded = np.pi / 2 * length**2 + 2 * np.pi * length + 4 * np.pi / 3
    slope = (hard_body.nezbeda_compressibility(1e-8, length + 1) - 1) / 1e-8
    assert slope == pytest.approx(excluded / (2 * volume), rel=1e-6)
