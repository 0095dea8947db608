import numpy as np
import plain_pseudosolvent as plain
import pytest
from recipe_tables import points
from scipy import stats

from phasefit.fitting.objectives import objective_for
from phasefit.models.base import Values
from phasefit.models.registry import get_model

MODEL = get_model("pseudosolvent")
VALUES = Values.of({"delta_g": -30.0, "noise_relative": 0.05, "noise_absolute": 0.03})


def true_boundary(salt_wt):
    return plain.boundary(-30, plain.sodium_chloride(salt_wt))


def log_likelihood(dataset, values=VALUES):
    return objective_for(MODEL, dataset).evaluate(values).log_likelihood


def test_a_reading_is_lognormal_unless_it_has_its_own_error():
    found = log_likelihood(points(salt_wt=[1, 2], surfactant_wt=[1.3, 0.76], surfactant_wt_sd=[np.nan, 0.02]))

    expected = (
        stats.lognorm.logpdf(1.3, 0.05, scale=true_boundary(1)),
        stats.norm.logpdf(0.76, true_boundary(2), 0.02),
    )
    assert found[0] == pytest.approx(expected, rel=1e-5)


def test_the_salts_error_widens_the_readings_by_the_boundarys_slope():
    slope = (true_boundary(2.001) - true_boundary(1.999)) / 0.002

    found = log_likelihood(points(salt_wt=2, salt_wt_sd=0.1, surfactant_wt=0.76, surfactant_wt_sd=0.02))

    assert found[0, 0] == pytest.approx(
        stats.norm.logpdf(0.76, true_boundary(2), np.hypot(0.02, 0.1 * slope)), rel=1e-3
    )


def test_a_cloud_point_without_surfactant_fixes_delta_g_from_both_sides():
    salt_alone = plain.delta_g(0, plain.sodium_chloride(3))
    values = Values({"delta_g": salt_alone + np.array([-2, 0, 2]), "noise_relative": np.full(3, 0.05)})

    residuals = objective_for(MODEL, points(salt_wt=3, surfactant_wt=0)).evaluate(values).residuals[:, 0]

    assert residuals[0] < -1
    assert residuals == pytest.approx([residuals[0], 0, -residuals[0]], abs=1e-4)


@pytest.mark.parametrize("delta_g", [-30.0, -12.0], ids=["boundary", "salt alone"])
@pytest.mark.parametrize(
    "extra",
    [
        {},
        {"surfactant_wt": 0.0},
        {"surfactant_wt_sd": 0.3},
        {"salt_wt_sd": 0.1},
        {"noise": {"absolute": 0.03}},
    ],
    ids=str,
)
def test_simulated_readings_have_the_distribution_that_the_likelihood_states(extra, delta_g):
    values = Values(VALUES, delta_g=np.array([delta_g]))
    template = points(**{"salt_wt": np.linspace(0.2, 4, 1500), "surfactant_wt": 0.76} | extra)

    simulated = objective_for(MODEL, template).simulate(values, np.random.default_rng(1))

    [residuals] = objective_for(MODEL, simulated).evaluate(values).residuals
    assert stats.kstest(residuals, "norm").pvalue > 1e-3
