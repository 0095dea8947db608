import numpy as np
import pytest
from scipy.integrate import quad

from phasefit.models.errors import ModelError
from phasefit.models.priors import parse_prior

SPECS = ["uniform(-1,3)", "loguniform(0.1,100)", "normal(2,0.5)", "lognormal(3,2)", "rootuniform(0,100,0.5)"]


@pytest.mark.parametrize("spec", SPECS)
def test_density_cdf_and_quantile_describe_one_distribution(spec):
    prior = parse_prior(spec)
    low, high = prior.quantile(np.array([0.1, 0.8]))

    assert quad(lambda x: np.exp(prior.log_density(x)), low, high)[0] == pytest.approx(0.7)
    assert prior.cdf(high) == pytest.approx(0.8)
    assert str(prior) == spec


def test_a_lognormals_factor_is_one_standard_deviation():
    assert parse_prior("lognormal(3,2)").cdf(6) == pytest.approx(0.841345, abs=1e-6)


@pytest.mark.parametrize(
    "spec",
    ["uniform(2,1)", "loguniform(0,1)", "normal(0,0)", "lognormal(1,0.5)", "normal(1)", "beta(1,2)", "3"],
)
def test_an_impossible_prior_is_refused(spec):
    with pytest.raises(ModelError, match="prior"):
        parse_prior(spec)
