"""Published parameter sets (Torrealba 2017), and tables made from them."""

import numpy as np

from phasefit.models.base import Table, Values
from phasefit.models.registry import get_model

FEED = {"water": 0.49, "oil": 0.49, "surfactant": 0.02}

EXAMPLE_1 = {
    "sigma_opt": 11.4,
    "hld_u": 0.5,
    "hld_l": -0.5,
    "c_c": -0.002,
    "sigma_w_inf": -1,
    "sigma_o_inf": -1,
    "c_inf_minus": -0.002,
    "c_inf_plus": 0.002,
}
SALTER = EXAMPLE_1 | {"hld_u": 0.85, "hld_l": -0.31, "c_inf_minus": -0.001, "c_inf_plus": 0.001}
LEKKERKERKER = EXAMPLE_1 | {
    "sigma_opt": 8.2,
    "hld_u": 0.1,
    "hld_l": -1,
    "sigma_w_inf": -47,
    "c_inf_minus": 0,
    "c_inf_plus": 0,
}
BENNETT = {
    "sigma_opt": 10,
    "omega_o3": 2.6,
    "omega_o2": 2.6,
    "omega_w3": 6.2,
    "omega_w2": 6.2,
    "k_o": 15,
    "k_w": 2.5,
}
HIGH_ALCOHOL = {
    "gamma_min": 0.011,
    "c_gamma": 0.08,
    "hld_u": 0.5,
    "omega": 0.91,
    "sigma_w_crit": 0,
    "sigma_o_crit": 0,
}
CHAN_SHAH = {
    "sigma_opt": 1.4,
    "omega_o3": 0.8,
    "omega_o2": 0.8,
    "omega_w3": 1.5,
    "omega_w2": 1.5,
    "k_o": 0.3,
    "k_w": 0.3,
    "omega_om": 0.2,
    "omega_wm": 0.2,
}
#: After Burauer's, but with a K_o for which the II− lobe stays outside the triangle.
IMPURE = {
    "sigma_opt": 0.8,
    "omega_o3": 0.9,
    "omega_w3": 1.4,
    "omega_o2": 3.0,
    "omega_w2": 0.014,
    "k_o": 0.6,
    "k_w": 0.1,
    "c_so": 0.16,
    "c_sw": 0.11,
}

#: One set for each model, with a type III window at FEED.
TYPICAL = {
    "curvature": SALTER,
    "tension": HIGH_ALCOHOL,
    "chemical-potential": BENNETT | {"omega_w3": 3.4, "omega_w2": 3.0, "k_o": 40, "k_w": 25},
    "partitioning": BENNETT
    | {"omega_w3": 3.4, "omega_w2": 3.0, "k_o": 40, "k_w": 25, "omega_om": 0.05, "omega_wm": 0.03},
    "hld-nac": {"sigma_opt": 10, "i_ratio": 0.14},
    "hand": {"sigma_opt": 10, "window": 0.45, "HBNC70": 0.07, "HBNC72": 0.06},
}


def columns_of(**columns):
    arrays = np.broadcast_arrays(*map(np.atleast_1d, columns.values()))
    return {
        name: array.astype(object if array.dtype.kind in "UO" else float)
        for name, array in zip(columns, arrays, strict=True)
    }


def table(kind="", **columns):
    return Table(kind, columns_of(**columns))


def predict(model, numbers, **columns):
    found = get_model(model).predict(Values.of(numbers), table(**columns))
    return {name: column[0] for name, column in found.items()}
