"""The printed potentials of Bot, Dewi and Venema (2021), and checks of coexistence that use nothing else."""

import numpy as np

SITE = 18.069e-6


def flory_huggins(v, log_c):
    """(Π/RT, μ1/RT, μ2/RT) from ln c along the last axis, by eqs. 76 to 78. Each μ is at the pressure Π."""
    p1, p2 = (v[f"molar_mass_{i}"] * 1e-6 / v.get(f"density_{i}", 1.0) / SITE for i in (1, 2))
    l1, l2 = log_c[..., 0] + np.log(p1 * SITE), log_c[..., 1] + np.log(p2 * SITE)
    f1, f2 = np.exp(l1), np.exp(l2)
    f0, x1, x2, x12 = 1 - f1 - f2, v["chi_10"], v["chi_20"], v["chi_12"]
    mu0 = np.log(f0) + (1 - 1 / p1) * f1 + (1 - 1 / p2) * f2 + (1 - f0) * (x1 * f1 + x2 * f2) - x12 * f1 * f2
    mu1 = l1 + (1 - p1) * f0 + (1 - p1 / p2) * f2 + p1 * (1 - f1) * (x1 * f0 + x12 * f2) - p1 * x2 * f0 * f2
    mu2 = l2 + (1 - p2) * f0 + (1 - p2 / p1) * f1 + p2 * (1 - f2) * (x2 * f0 + x12 * f1) - p2 * x1 * f0 * f1
    return np.stack([-mu0 / SITE, mu1 - p1 * mu0, mu2 - p2 * mu0], axis=-1)


def third_order(v, log_c):
    """The same by eqs. 73 to 75, with the factor 2 that 73 lacks."""
    a, b = np.exp(log_c[..., 0]), np.exp(log_c[..., 1])
    b11, b12, b22, c111, c112, c122, c222 = (v[n] for n in ("B11", "B12", "B22", "C111", "C112", "C122", "C222"))
    triples = c111 * a**3 + 3 * c112 * a * a * b + 3 * c122 * a * b * b + c222 * b**3
    pressure = a + b + b11 * a * a + b22 * b * b + 2 * b12 * a * b + 2 * triples
    mu1 = log_c[..., 0] + 2 * b11 * a + 2 * b12 * b + 3 * c111 * a * a + 6 * c112 * a * b + 3 * c122 * b * b
    mu2 = log_c[..., 1] + 2 * b22 * b + 2 * b12 * a + 3 * c222 * b * b + 6 * c122 * a * b + 3 * c112 * a * a
    return np.stack([pressure, mu1, mu2], axis=-1)


def mismatch(potentials, v, log_lines):
    """The largest difference between two phases: relative in Π, and in kT for the μ."""
    top, bottom = potentials(v, log_lines[..., :2]), potentials(v, log_lines[..., 2:])
    return max(np.abs(top[..., 0] / bottom[..., 0] - 1).max(), np.abs(top - bottom)[..., 1:].max())


def slopes(potentials, v, c):
    """∂(Π, μ1, μ2)/∂ln c, (..., 3, 2), by complex steps."""
    return np.stack([potentials(v, np.log(c) + 1e-30j * step).imag / 1e-30 for step in np.eye(2)], axis=-1)
