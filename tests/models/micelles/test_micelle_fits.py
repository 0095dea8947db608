from importlib.resources import files

import numpy as np
import pandas as pd
import pytest

import phasefit
from phasefit.reports.figures import micelles, style

pytestmark = pytest.mark.filterwarnings("ignore:The best fit prefers bilayers")
EXAMPLE = files("phasefit.datasets") / "examples" / "ciej-cmc.csv"


@pytest.fixture(scope="module")
def example_fit():
    fit = phasefit.fit(str(EXAMPLE), "micelle")
    assert fit.converged
    return fit


@pytest.mark.parametrize("carbons", [8, 10, 12, 14, 16])
def test_a_chain_length_left_out_is_predicted_within_a_factor_of_two(shared_data, carbons):
    data = phasefit.read(shared_data / "cmc" / "ciej.csv")
    left_out = data.columns["carbons"] == carbons
    fit = phasefit.fit(data.select(np.flatnonzero(~left_out)), "micelle", method="lsq")
    measured = data.to_frame()[left_out]
    ratios = fit.predict(measured[["carbons", "ethoxylates"]])["cmc"].to_numpy() / measured["cmc"].to_numpy()
    assert len(ratios) >= 2 and np.all((ratios > 0.5) & (ratios < 2))


def test_cmcs_give_a_narrow_band_for_the_cmc_and_wide_ones_for_size_and_clouding(example_fit):
    [row] = example_fit.predict(pd.DataFrame({"carbons": [12], "ethoxylates": [6]})).itertuples()
    assert row.cmc_high / row.cmc_low < 1.5
    assert row.aggregation_number_high / row.aggregation_number_low > 1000
    assert row.cloud_margin_low < -0.5 and row.cloud_margin_high > 0.5
    assert "hardly fix" in example_fit.verdict


def test_the_band_widens_away_from_the_measured_temperature(example_fit):
    with pytest.warns(UserWarning, match="near 25 °C only"):
        found = example_fit.predict(pd.DataFrame({"carbons": 12, "ethoxylates": 8, "temperature": [25, 50]}))
    usual, warm = found["cmc_high"] / found["cmc_low"]
    assert warm > 2 * usual


def test_measured_sizes_are_fitted_with_the_cmcs():
    frame = phasefit.read(str(EXAMPLE)).to_frame()[["carbons", "ethoxylates", "cmc"]]
    sizes = {(12, 7): 150.0, (12, 14): 75.0, (16, 14): 110.0}
    frame["aggregation_number"] = [sizes.get(key) for key in zip(frame.carbons, frame.ethoxylates, strict=True)]
    fit = phasefit.fit(frame, "micelle", method="lsq")
    found = fit.predict(pd.DataFrame(list(sizes), columns=["carbons", "ethoxylates"]))
    assert found["aggregation_number"].tolist() == pytest.approx(list(sizes.values()), rel=0.2)


def test_the_figures_draw_and_are_marked_synthetic(example_fit):
    for spec in micelles.FIGURES:
        assert spec.applies(example_fit._result)
        figure = spec.render(example_fit._result)
        assert "SYNTHETIC DATA" in [text.get_text() for text in figure.texts]
        assert all(axes.has_data() for axes in figure.axes)
        assert style.as_png(figure, dpi=30).startswith(b"\x89PNG")
    assert micelles.TABLES[0].build(example_fit._result)["two_phase_probability"].between(0, 1).all()


def test_the_variant_survives_saving(tmp_path):
    fit = phasefit.fit(str(EXAMPLE), "micelle", options={"steric": "hard-body"}, method="lsq")
    fit.save(tmp_path / "fit")
    conditions = pd.DataFrame({"surfactant": ["C12E8", "C10E6"]})
    pd.testing.assert_frame_equal(phasefit.load(tmp_path / "fit").predict(conditions), fit.predict(conditions))
    assert (tmp_path / "fit" / "figures" / "size_distribution.png").exists()
