"""Draw the README's figure: python docs/images/overview.py"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import phasefit
from phasefit.datasets.examples import example_path

BLUE, ORANGE, INK = "#1f66ad", "#d9730d", "#1c2430"

data = phasefit.read(example_path("tie-lines.csv"))
fit = phasefit.fit(data, "edmond-ogston")
figure = Figure(figsize=(12, 3.5), layout="constrained")
diagram, ridge, boundary = figure.subplots(1, 3)

critical = fit.summary()["best"][["c1_critical", "c2_critical"]].to_numpy()
feeds = critical * (1 + np.geomspace(1e-5, 1.1, 80))[:, None]
phases = fit.predict({"c1_feed": feeds[:, 0], "c2_feed": feeds[:, 1]})
for phase in ("top", "bottom"):
    diagram.plot(phases[f"c1_{phase}"], phases[f"c2_{phase}"], color=BLUE)
ends = data.to_frame()
diagram.plot(ends[["c1_top", "c1_bottom"]].T, ends[["c2_top", "c2_bottom"]].T, "o:", color=INK, ms=4, lw=0.8)
diagram.plot(*critical, "*", color=ORANGE, ms=14)
diagram.set(title="Synthetic tie-lines fix the critical point", xlabel="c1 (mol/m³)", ylabel="c2 (mol/m³)")

draws = fit.posterior["posterior"]
ridge.loglog(*(draws[name].values.ravel()[::12] for name in ("B12", "B22")), ".", color=BLUE, ms=3, alpha=0.3)
ridge.set(title="…and leave a ridge in the coefficients", xlabel="B12 (m³/mol)", ylabel="B22 (m³/mol)")

one_point = phasefit.calibrate(surfactant="SDS", surfactant_wt=0.76, salt="NaCl", salt_wt=2)
line = one_point.predict({"salt_wt": np.linspace(0, 4, 60)})
boundary.fill_between(line.salt_wt, line.surfactant_wt_low, line.surfactant_wt_high, color=BLUE, alpha=0.2, lw=0)
boundary.plot(line.salt_wt, line.surfactant_wt, color=BLUE)
boundary.plot(2, 0.76, "o", color=INK)
boundary.text(2.6, 2.4, "Cloudy")
boundary.text(0.2, 0.2, "One phase")
boundary.set(title="One point gives a boundary (95 % band)", xlabel="NaCl (wt%)", ylabel="SDS (wt%)")

for axes in figure.axes:
    axes.spines[["top", "right"]].set_visible(False)
figure.savefig(Path(__file__).with_suffix(".png"), dpi=110)
