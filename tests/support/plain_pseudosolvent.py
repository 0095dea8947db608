"""The pseudosolvent's ΔG, one mixture at a time, straight from the paper's equations."""

from math import exp, log, pi, sqrt

from scipy.optimize import brentq

RT = 1.98720426 * 298.15
SDS_CMC = exp(3.45 - 0.69 * 12)
#: Charge and hydration number.
IONS = {"Na": (1, 1.0), "K": (1, 0.4), "Ca": (2, 3.1), "Mg": (2, 3.6), "Cl": (-1, 0.5), "Br": (-1, 0.8)}


def sodium_chloride(wt):
    return {"Na": 10 * wt / 58.44, "Cl": 10 * wt / 58.44}


def _log_gammas(x, strength):
    free = 1 - sum(x[ion] * (1 + IONS[ion][1]) for ion in x)
    total = free + sum(x.values())
    hydrated = {"water": free / total} | {ion: x[ion] / total for ion in x}
    size = {"water": 1} | {ion: IONS[ion][1] + 1 for ion in x}
    mean = sum(hydrated[name] * size[name] for name in size)
    groups = [1.6 * hydrated["water"], sum(hydrated[ion] * IONS[ion][1] for ion in x)]
    a = [[1, 1.82], [1.78, 1]]

    def wilson(k, q):
        near = [q[0] * a[e][0] + q[1] * a[e][1] for e in (0, 1)]
        return 1 - log(near[k]) - sum(q[e] * a[e][k] / near[e] for e in (0, 1))

    q = [group / sum(groups) for group in groups]
    logs = {name: log(size[name] / mean) + 1 - size[name] / mean for name in size}
    for ion in x:
        logs[ion] += IONS[ion][1] * (wilson(1, q) - wilson(1, [1, 0]))
    y = 4e-8 * sqrt(8 * pi * 4.8032047e-10**2 * strength * 6.02214076e20 / (78.36 * 1.380649e-16 * 298.15))
    debye = 18 / (24 * pi * 6.02214076e23 * 4e-8**3) * 3 * (1 + y - 1 / (1 + y) - 2 * log(1 + y))
    logs["water"] += 1.6 * wilson(0, q) + debye
    return logs


def delta_g(wt, salt, cmc=SDS_CMC, weight=288, reference=5000, setschenow=0.5, k_ad=1):
    """`salt` is each ion's mol/L. The surfactant is a sodium salt."""
    total = 10 * wt / weight
    charge = sum(IONS[ion][0] * c for ion, c in salt.items() if IONS[ion][0] > 0)
    strength = sum(IONS[ion][0] ** 2 * c for ion, c in salt.items()) / 2
    critical = exp(log(cmc) - 0.458 * (log(charge + cmc) - log(cmc)))
    free = min(total, critical)

    def ionic_strength(alpha):
        return strength + (2 * free + alpha * (total - free) + (25 * alpha) ** 2 * (total - free) / 50) / 2

    alpha = brentq(lambda a: a - 0.5 / (1 + k_ad * ionic_strength(a)), 0, 0.5, xtol=1e-15)
    x = {ion: c / 55.5 for ion, c in salt.items()}
    x_water = 1 - sum(x.values()) - 2 * total / 55.5
    sodium = x.get("Na", 0)
    pairs = [(x_water, x_water), (total / 55.5, free / 55.5), *((x[i], x[i]) for i in x if i != "Na")]
    pairs.append((sodium + total / 55.5, sodium + (free + alpha * (total - free)) / 55.5))
    k_s = -setschenow / cmc
    water = -k_s * free**2
    if total > critical:
        water += -k_s * alpha / 2 * (total**2 - free**2) + total - free
        water += (1 - alpha) * free / alpha * log((total * alpha + (1 - alpha) * free) / free)
    logs = _log_gammas(x, strength)
    reduced = sum(amount * log(of) for amount, of in pairs if amount) + sum(x[i] * logs[i] for i in x)
    reduced += x_water * (logs["water"] + water / 55.5) + 2 * total / 55.5 * k_s * ionic_strength(alpha)
    return RT * reduced + reference * sum(x[ion] for ion in x if IONS[ion][0] > 0)


def boundary(critical, salt, **constants):
    if delta_g(0, salt, **constants) <= critical:
        return 0.0
    return exp(brentq(lambda u: delta_g(exp(u), salt, **constants) - critical, -30, log(45), xtol=1e-13))
