import numpy as np
import pytest
from microemulsion_data import binodal, compositions, dataset, values
from scipy import stats

from phasefit.fitting.objectives import objective_for
from phasefit.models.registry import get_model


def objective(data, model="hand"):
    return objective_for(get_model(model), data)


def test_a_composition_counts_twice_in_the_triangle_and_once_in_a_lobe():
    data = compositions("hand")

    rows = [cell.row for cell in objective(data).layout if cell.gaussian]

    expected = [{"III": 2, "II-": 1, "II+": 1, "IV": 0}[name] for name in data.columns["type"]]
    assert set(expected) == {0, 1, 2}
    assert list(np.bincount(rows, minlength=len(data))) == expected


def test_a_binodal_point_scores_by_its_distance_across_the_curve():
    # Hand's binodal peaks at 1/21, where it is level; a step of 0.002 up is 0.002 √1.5 long.
    surfactant = 1 / 21 + 0.002
    data = dataset("ternary", hld=0, water=(1 - surfactant) / 2, oil=(1 - surfactant) / 2, surfactant=surfactant)

    residuals, log_likelihood = objective(data).evaluate(values("hand"))

    assert residuals[0] == pytest.approx([0.002 * 1.5**0.5 / 0.003], rel=1e-5)
    assert log_likelihood[0] == pytest.approx([stats.norm.logpdf(0.002 * 1.5**0.5, scale=0.003)], rel=1e-5)


@pytest.mark.parametrize("model", ["curvature", "tension", "chemical-potential", "partitioning", "hand"])
def test_titrated_points_lie_on_the_binodal_out_to_the_corners(model):
    residuals = objective(binodal(model), model).evaluate(values(model, noise_absolute=0.001)).residuals

    assert 0.5 < np.sqrt(np.mean(residuals**2)) < 1.5


@pytest.mark.parametrize("make", [compositions, binodal])
def test_simulated_points_follow_the_likelihood(make):
    data, truth = make("hand"), values("hand", noise_absolute=0.001)
    many = data.select(np.tile(np.arange(len(data)), 60))

    drawn = objective(many).simulate(truth, np.random.default_rng(0))

    scored = objective(drawn)
    z = scored.evaluate(truth).residuals[0][[cell.gaussian for cell in scored.layout]]
    assert stats.kstest(z, "norm").pvalue > 1e-3
    for prefix in {"", "me_" * (make is compositions)}:
        total = sum(drawn.columns[prefix + name] for name in ("water", "oil", "surfactant"))
        assert total[~np.isnan(total)] == pytest.approx(1)
