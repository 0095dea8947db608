"""The one flash that every model shares, with each model's invariant point and lobe.

Torrealba (2017), dissertation, Pennsylvania State University, whose equation numbers these are.

A lobe is written for II−, as 1/σo at the microemulsion's σw. The II+ lobe is the same function of
−HLD and the mirrored parameters. Inverse ratios stay finite where the invariant point leaves the triangle.
The models' equations live here because numba's cache does not notice a change in another file.

Batched kernels take `sides`, (walkers, 2, SIDE): the oil side's numbers, then the water side's.
"""

import math

import numpy as np
from numba import njit

from ..base import Array

# What a side holds, with near and far the HLD at which its own and the other lobe vanish:
CURVATURE = 0  # near, far, critical tie-line at infinity, critical curvature at infinity over |c_c|
TENSION = 1  # near, far, critical tie-line, and a and b of γmin/c_γ = a/σ*² − b
POTENTIAL = 2  # Ω3, Ω2, K, surfactant in the excess phase
PARTITIONING = 3  # Ω3, Ω2, K, the partition coefficient at the optimum
NET_CURVATURE = 4  # the I-ratio
HAND = 5  # the window's half-width, A at the end of the salinity range on this side
SIDE = 5

Side = tuple[float, float, float, float, float]
#: 1/σo and 1/σw of the invariant point; surfactant per oil in excess oil, and per water in excess water.
Triangle = tuple[float, float, float, float]
Point = tuple[float, float, float]
#: The family, 0 for II− or 1 for II+, HLD, σ*, both sides and the triangle.
Lobe = tuple[int, int, float, float, Side, Side, Triangle]

_kernel = njit(cache=True, error_model="numpy")
_FIELDS = 13
_SEARCH_NODES = 24


@_kernel
def _side(sides: Array, walker: int, which: int) -> Side:
    w, i = walker, which
    return sides[w, i, 0], sides[w, i, 1], sides[w, i, 2], sides[w, i, 3], sides[w, i, 4]


@_kernel
def _hand_triangle(h: float, sigma: float, oil: Side, water: Side) -> Triangle:
    """On the binodal s² = A o w, with o + s/2 rising from 0 to 1 across the window."""
    shift = math.expm1(h)
    middle, end = 1 / sigma**2, oil[1] if shift < 0 else water[1]
    a = max(middle + (end - middle) * abs(shift), min(middle, end))
    x = max(0.5 - 0.5 * abs(shift) / oil[0], 1e-12)
    product = a * x * (1 - x)
    surfactant = 2 * product / (a / 2 + math.sqrt(a * a / 4 + (4 - a) * product))
    major = surfactant / (1 - x - surfactant / 2)
    return (a / major, major, 0.0, 0.0) if shift < 0 else (major, a / major, 0.0, 0.0)


@_kernel
def _triangle(family: int, h: float, sigma: float, oil: Side, water: Side) -> Triangle:
    if family == HAND:
        return _hand_triangle(h, sigma, oil, water)
    if family == NET_CURVATURE:
        return 1 / sigma - 1.5 * oil[0] * h, 1 / sigma + 1.5 * oil[0] * h, 0.0, 0.0
    if family in (CURVATURE, TENSION):
        return (1 - h / oil[0]) / sigma, (1 + h / water[0]) / sigma, 0.0, 0.0  # 4-16
    rise, fall = math.exp(oil[0] * h), math.exp(-water[0] * h)  # 5-5
    c_so, c_sw = oil[3], water[3]
    if family == PARTITIONING:  # 6-A4
        c_sm = 1 / (1 + sigma * (rise + fall))
        c_so, c_sw = c_so * rise * c_sm, c_sw * fall * c_sm
    if not (c_so < 1 and c_sw < 1):
        return math.nan, math.nan, math.nan, math.nan
    in_oil, in_water = c_so / (1 - c_so), c_sw / (1 - c_sw)
    return max(1 / (sigma * rise), in_oil), max(1 / (sigma * fall), in_water), in_oil, in_water  # 5-10


@_kernel
def _mirror(triangle: Triangle) -> Triangle:
    return triangle[1], triangle[0], triangle[3], triangle[2]


@_kernel
def _free_share(triangle: Triangle) -> float:
    """Of the invariant point's surfactant, what its oil and water would not hold as excess phases."""
    if triangle[2] == 0 and triangle[3] == 0:
        return 1.0
    return 1 - triangle[2] / triangle[0] - triangle[3] / triangle[1]


@_kernel
def _curvatures(ratio: float, h: float, sigma: float, own: Side) -> tuple[float, float]:
    """c1 and c2 over |c_c|, between the critical tie-line and the invariant point (3-13, 3-A3, 3-B8)."""
    near, far = own[0], own[1]
    if h >= near:
        return far - h, near - h
    blend = 1 / (1 + near - h)
    past_critical = max(ratio - own[2] - (sigma * far / (far - near) - own[2]) * blend, 0.0)
    weight = past_critical / (past_critical + max(1 - ratio * (1 - h / far) / sigma, 1e-300))
    critical = own[3] * (1 - blend)
    return (
        (1 - weight) * (critical + (far - near) * blend) + weight * (far - h),
        (1 - weight) * critical + weight * (near - h),
    )


@_kernel
def _lobe(family: int, ratio: float, h: float, sigma: float, own: Side, other: Side, tri: Triangle) -> float:
    """1/σo of the oil-saturated microemulsion whose σw is `ratio`; 0 past the critical point."""
    if math.isnan(own[1] + own[2] + own[3]):
        return math.nan
    if family == CURVATURE:
        least, most = _curvatures(ratio, h, sigma, own)
        if most <= 0:
            return 0.0
        least = max(least, 0.0)
        t = max(math.sqrt(1 - (least / most) ** 2), 1e-9)
        return 2 * (least + most * math.asin(t) / t) / (math.pi * own[0] * sigma)  # 3-1 to 3-4
    if family == TENSION:
        if h >= own[0] or ratio <= own[2]:
            return 0.0
        damping = -1 / (ratio - own[2])
        if tri[1] > 0:
            return tri[0] * math.exp((damping + 1 / (1 / tri[1] - own[2])) / 2)  # 4-11
        floor = own[3] / sigma**2 - own[4]
        rise = (h * h + floor) / (own[1] ** 2 + floor)
        return (1 - own[1] / own[0]) / sigma * math.sqrt(rise * math.exp(damping))  # 4-13
    if family == NET_CURVATURE:
        return max(1 / max(ratio, 1e-12) + tri[0] - tri[1], 0.0)
    if family == HAND:
        return tri[0] * tri[1] * ratio
    weight = (ratio * tri[1]) ** (own[1] / other[0])
    return 1 / (own[2] * (1 - weight) / (ratio + own[2] * tri[2]) + weight / tri[0])  # 5-10


@_kernel
def _tie_line(pure: float, own: Side, other: Side, tri: Triangle) -> float:
    """The σw at which a line from impure excess oil meets the lobe: σw = pure × (1 − σo/σo,excess)."""
    high = low = min(pure, 1 / tri[1])
    above = below = high - pure * (1 - tri[2] / _lobe(POTENTIAL, high, 0.0, 0.0, own, other, tri))
    step = 0.8
    while below > 0:
        if step < 0.01:
            return 0.0
        high, above, low, step = low, below, low * step, step * 0.7
        below = low - pure * (1 - tri[2] / _lobe(POTENTIAL, low, 0.0, 0.0, own, other, tri))
    for _ in range(60):  # Illinois
        if not (abs(below) > 1e-14 * low and above != below):
            break
        ratio = (low * above - high * below) / (above - below)
        gap = ratio - pure * (1 - tri[2] / _lobe(POTENTIAL, ratio, 0.0, 0.0, own, other, tri))
        high, above = (low, below) if gap * below < 0 else (high, above / 2)
        low, below = ratio, gap
    return low


@_kernel
def _saturate(
    family: int, feed: Point, h: float, sigma: float, own: Side, other: Side, tri: Triangle
) -> tuple[float, float, float]:
    """For (oil, water, free surfactant): 1/σo and σw at saturation with oil, and the feed's oil margin."""
    oil, water, free = feed
    share = _free_share(tri)
    if water * share * tri[1] >= free:
        inverse, ratio = tri[0], 1 / tri[1]
    else:
        ratio = water / (free + tri[3] * water)
        if tri[2] > 0:
            ratio = _tie_line(ratio, own, other, tri)
        inverse = _lobe(family, ratio, h, sigma, own, other, tri)
        share = 1 - tri[3] * ratio - (tri[2] / inverse if tri[2] > 0 else 0.0)
    return inverse, ratio, oil * share * inverse / free - 1


@_kernel
def flash(family: int, sides: Array, hld: Array, sigma: Array, feeds: Array) -> Array:
    """The fields of `interface.Flash`. `hld` and `sigma` are (walkers, rows).

    Surfactant that the excess phases could hold is set aside first. In terms of the rest, the
    free surfactant, impure excess phases sit at the corners just as pure ones do.
    """
    walkers, rows = hld.shape
    out = np.empty((_FIELDS, walkers, rows))
    for w in range(walkers):
        po, pw, f = _side(sides, w, 0), _side(sides, w, 1), min(w, len(feeds) - 1)
        for r in range(rows):
            water, oil, total = feeds[f, r, 0], feeds[f, r, 1], feeds[f, r, 2]
            h, optimum = hld[w, r], sigma[w, r]
            tri = _triangle(family, h, optimum, po, pw)
            spare = total - tri[2] * oil - tri[3] * water
            free = max(spare, 1e-12)
            inverse_o, tie_w, more_oil = _saturate(family, (oil, water, free), h, optimum, po, pw, tri)
            inverse_w, tie_o, more_water = _saturate(family, (water, oil, free), -h, optimum, pw, po, _mirror(tri))
            kind = (more_oil > 1e-12) + 2 * (more_water > 1e-12)
            # Both lobes claim a feed that is outside the three-phase triangle.
            overlap = kind == 3 and inverse_o != tri[0] and inverse_w != tri[1]
            if overlap or not optimum > 0 or math.isnan(more_oil + more_water + spare + tri[0] + tri[1]):
                for field in range(_FIELDS):
                    out[field, w, r] = math.nan
                continue
            held = free + total - spare
            sigma_o = 1 / inverse_o if kind & 1 else (tie_o if kind else oil / held)
            sigma_w = 1 / inverse_w if kind & 2 else (tie_w if kind else water / held)
            c_so, c_sw = tri[2] / (1 + tri[2]), tri[3] / (1 + tri[3])
            surfactant = free / (1 - tri[2] * sigma_o - tri[3] * sigma_w)
            excess_oil = (oil - surfactant * sigma_o) / (1 - c_so) if kind & 1 else 0.0
            excess_water = (water - surfactant * sigma_w) / (1 - c_sw) if kind & 2 else 0.0
            middle = 1 - excess_oil - excess_water
            if spare <= 0:
                # Both phases fall short of saturation by one factor, which keeps their partition ratio.
                b = c_so * (1 - water) + c_sw * (1 - oil)
                short = 2 * total / (b + math.sqrt(b * b - 4 * c_so * c_sw * total)) if total > 0 else 0.0
                kind, middle, c_so, c_sw = 4, 0.0, short * c_so, short * c_sw
                excess_oil, excess_water = oil / (1 - c_so), water / (1 - c_sw)
            out[0, w, r], out[1, w, r], out[2, w, r] = kind, sigma_o, sigma_w
            out[3, w, r], out[4, w, r], out[5, w, r] = excess_oil, excess_water, middle
            out[6, w, r], out[7, w, r] = max(inverse_o, 0.0), max(inverse_w, 0.0)
            out[8, w, r], out[9, w, r] = more_oil, more_water
            out[10, w, r] = spare / total if total > 0 else -1.0
            out[11, w, r], out[12, w, r] = c_so, c_sw
    return out


@_kernel
def _depth(family: int, h: float, sigma: float, oil: Side, water: Side, feed: Point) -> float:
    """Positive where the feed is inside the three-phase triangle."""
    tri = _triangle(family, h, sigma, oil, water)
    spare = feed[2] - tri[2] * feed[1] - tri[3] * feed[0]
    share = max(_free_share(tri), 0.0)
    return min(share * min(feed[1] * tri[0], feed[0] * tri[1]) - spare, spare)


@_kernel
def transitions(family: int, sides: Array, sigma: Array, feeds: Array) -> Array:
    """The HLD at which each walker's feed enters and leaves type III, (2, walkers); NaN if it never does."""
    out = np.full((2, len(sides)), math.nan)
    for w in range(len(sides)):
        po, pw, feed = _side(sides, w, 0), _side(sides, w, 1), (feeds[w, 0], feeds[w, 1], feeds[w, 2])
        for attempt in range(400):
            start = (-1) ** attempt * 2.5e-5 * attempt**2
            if _depth(family, start, sigma[w], po, pw, feed) > 0:
                break
        else:
            continue
        for end in range(2):
            inside, step = start, 0.25 * (2 * end - 1)
            while _depth(family, inside + step, sigma[w], po, pw, feed) > 0 and abs(step) < 100:
                inside, step = inside + step, 2 * step
            for _ in range(40):
                step /= 2
                if _depth(family, inside + step, sigma[w], po, pw, feed) > 0:
                    inside += step
            out[end, w] = inside
    return out


@_kernel
def curvatures(sides: Array, hld: Array, sigma: Array, ratios: Array, in_water: Array) -> Array:
    """The curvature model's c1 and c2 over |c_c|, (2, walkers, rows), positive around oil.

    Where `in_water`, of the II− lobe at σw = `ratios`; elsewhere of the II+ lobe at σo = `ratios`.
    """
    out = np.empty((2, hld.shape[0], hld.shape[1]))
    for w in range(hld.shape[0]):
        for r in range(hld.shape[1]):
            if in_water[w, r]:
                c1, c2 = _curvatures(ratios[w, r], hld[w, r], sigma[w, r], _side(sides, w, 0))
            else:
                c2, c1 = _curvatures(ratios[w, r], -hld[w, r], sigma[w, r], _side(sides, w, 1))
                c1, c2 = -c1, -c2
            out[0, w, r], out[1, w, r] = c1, c2
    return out


@_kernel
def _on_lobe(along: float, lobe: Lobe) -> Point:
    """Water, oil and surfactant on a lobe, from its corner (`along` = 0) to its widest tie-line (1)."""
    family, which, h, sigma, oil, water, tri = lobe
    if which:
        h, oil, water, tri = -h, water, oil, _mirror(tri)
    v = along / (1 + math.sqrt(sigma * max(tri[1], 1e-12)))
    ratio = sigma * (v / (1 - v)) ** 2
    inverse = _lobe(family, ratio, h, sigma, oil, water, tri)
    solute = 1 / (1 + inverse * (1 + ratio))
    solvent = ratio * inverse * solute
    return (solute, solvent, inverse * solute) if which else (solvent, solute, inverse * solute)


@_kernel
def diagram(family: int, sides: Array, hld: Array, sigma: Array, nodes: int) -> tuple[Array, Array]:
    """For each walker's one HLD: the lobes, (walkers, 2, nodes, 3), and the triangle with its free share."""
    lobes, triangles = np.empty((len(sides), 2, nodes, 3)), np.empty((len(sides), 5))
    for w in range(len(sides)):
        po, pw = _side(sides, w, 0), _side(sides, w, 1)
        tri = _triangle(family, hld[w], sigma[w], po, pw)
        for i in range(4):
            triangles[w, i] = tri[i]
        triangles[w, 4] = _free_share(tri)
        for which in range(2):
            for n in range(nodes):
                point = _on_lobe(n / (nodes - 1), (family, which, hld[w], sigma[w], po, pw, tri))
                lobes[w, which, n, 0], lobes[w, which, n, 1], lobes[w, which, n, 2] = point
    return lobes, triangles


@_kernel
def _project(point: Point, a: Point, b: Point) -> tuple[float, float]:
    """Where `point` falls along the chord from a to b, and its squared distance from that chord."""
    x, y, z = b[0] - a[0], b[1] - a[1], b[2] - a[2]
    p, q, r = point[0] - a[0], point[1] - a[1], point[2] - a[2]
    length = x * x + y * y + z * z
    if not length > 1e-22:
        return 0.5, math.inf
    along = (p * x + q * y + r * z) / length
    t = min(max(along, 0.0), 1.0)
    return along, (p - t * x) ** 2 + (q - t * y) ** 2 + (r - t * z) ** 2


@_kernel
def _nearest_chord(point: Point, node: int, a: Point, b: Point, lobe: Lobe) -> tuple[Point, Point]:
    """Narrow the chord from `node` to the next one down to a tiny one at the foot of `point`."""
    # Halving copes with a lobe that leaves its corner all at once; projecting then converges fast.
    low, width = node / _SEARCH_NODES, 1 / _SEARCH_NODES
    for _ in range(4):
        width /= 2
        middle = _on_lobe(low + width, lobe)
        if _project(point, a, middle)[1] <= _project(point, middle, b)[1]:
            b = middle
        else:
            a, low = middle, low + width
    for _ in range(3):
        foot = low + min(max(_project(point, a, b)[0], -3.0), 4.0) * width
        width /= 8
        low = min(max(foot - width / 2, 0.0), 1 - width)
        first, last = _on_lobe(low, lobe), _on_lobe(low + width, lobe)
        if _project(point, first, last)[1] == math.inf:
            break
        a, b = first, last
    return a, b


@_kernel
def binodal_distance(family: int, sides: Array, hld: Array, sigma: Array, points: Array) -> Array:
    """(walkers, rows, 4): each point's distance from the binodal and the normal, towards one phase."""
    out = np.full((hld.shape[0], hld.shape[1], 4), math.nan)
    nodes = np.empty((2, _SEARCH_NODES + 1, 3))
    for w in range(hld.shape[0]):
        po, pw = _side(sides, w, 0), _side(sides, w, 1)
        for r in range(hld.shape[1]):
            h, optimum, point = hld[w, r], sigma[w, r], (points[r, 0], points[r, 1], points[r, 2])
            tri = _triangle(family, h, optimum, po, pw)
            fresh = r == 0 or h != hld[w, r - 1] or optimum != sigma[w, r - 1]
            nearest = math.inf
            for which in range(2):
                lobe = (family, which, h, optimum, po, pw, tri)
                best, node, a, chord = math.inf, 0, point, (point, point)
                for n in range(_SEARCH_NODES + 1):
                    if fresh:
                        b = _on_lobe(n / _SEARCH_NODES, lobe)
                        nodes[which, n, 0], nodes[which, n, 1], nodes[which, n, 2] = b
                    b = nodes[which, n, 0], nodes[which, n, 1], nodes[which, n, 2]
                    squared = _project(point, a, b)[1] if n else math.inf
                    if squared < best:
                        best, node, chord = squared, n - 1, (a, b)
                    a = b
                # A chord strays from its lobe by less than this, so the other lobe is nearer.
                if not math.sqrt(best) < nearest + 0.1:
                    continue
                a, b = _nearest_chord(point, node, chord[0], chord[1], lobe)
                distance = math.sqrt(_project(point, a, b)[1])
                # The margin keeps the sign steady where the two lobes coincide.
                if distance < nearest - 1e-8:
                    x, y, z = b[0] - a[0], b[1] - a[1], b[2] - a[2]
                    scale = (1 - 2 * which) / math.sqrt(3 * (x * x + y * y + z * z))
                    p, q, s = (y - z) * scale, (z - x) * scale, (x - y) * scale
                    side = (point[0] - a[0]) * p + (point[1] - a[1]) * q + (point[2] - a[2]) * s
                    nearest, out[w, r, 0] = distance, math.copysign(distance, side)
                    out[w, r, 1], out[w, r, 2], out[w, r, 3] = p, q, s
    return out
