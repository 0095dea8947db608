"""What was put in each tube, and which solubilisation ratios only repeat it."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..base import Array, Table
from ..errors import ModelError
from ..parameter import Parameter
from ..priors import LogNormal, Uniform
from .interface import EXCESS, FEED, RATIOS

USUAL_FEED = (0.49, 0.49, 0.02)
#: How near the feed's own ratio a reading must be to repeat it, in a tube with a type and in one without.
ROUNDING, SCATTER = 0.005, 0.1

#: For σo and σw: the types in which that liquid is in excess, so that the ratio is a measurement.
SATURATED = (("II-", "III"), ("II+", "III"))

PARAMETERS = (
    Parameter(
        "feed_oil_share",
        "",
        "Oil over oil and water, for rows that give no feed",
        prior=Uniform(0, 1),
        bounds=(0, 1),
        role="held",
        default=0.5,
    ),
    Parameter(
        "feed_surfactant",
        "",
        "Surfactant by volume, for rows that give no feed",
        prior=LogNormal(0.02, 2),
        bounds=(0, 1),
        role="held",
        default=USUAL_FEED[2],
    ),
)


def labels(table: Table) -> NDArray[np.str_]:
    return np.asarray(table.columns.get("type", [""] * len(table)), dtype=str)


def stated_feeds(table: Table) -> Array:
    """(rows, 3), summing to 1; NaN for a row that does not give two of the three."""
    feeds = np.stack([table.column(name) for name in FEED], axis=1)
    blank = np.isnan(feeds)
    rest = np.round(1 - np.nansum(feeds, axis=1, keepdims=True), 12)
    feeds = np.where(blank & (blank.sum(axis=1, keepdims=True) == 1), rest, feeds)
    total = feeds.sum(axis=1, keepdims=True)
    wrong = (feeds < 0).any(axis=1) | (total[:, 0] == 0) | (blank[:, :2].all(axis=1) & (rest[:, 0] < 0))
    for row in np.flatnonzero(wrong):
        raise ModelError(
            f"Row {row + 1}: water, oil and surfactant do not make a feed. "
            "Give volume fractions, none negative, that sum to 1."
        )
    # Fractions that miss 1 are a new surfactant fraction beside a scan's water and oil, so that one stands.
    with np.errstate(all="ignore"):
        filled = mix(feeds[:, 1] / (feeds[:, 0] + feeds[:, 1]), feeds[:, 2])
    return np.where(
        (np.abs(total - 1) > 1e-9) & (total < 2) & (filled.min(axis=1, keepdims=True) >= 0),
        filled,
        feeds / total,
    )


def repeated_ratios(table: Table) -> tuple[float, float]:
    """The feed's σo and σw, as a scan's unsaturated tubes repeat them; NaN where they do not."""
    types, ratios = labels(table), [table.column(name) for name in RATIOS]
    read = (ratios[0] > 0) | (ratios[1] > 0)
    found = []
    for own, other, saturated in zip(ratios, ratios[::-1], SATURATED, strict=True):
        unsaturated = read & ~np.isin(types, (*saturated, "", "none"))
        repeats = own[unsaturated & (own > 0)]
        if 2 * len(repeats) <= unsaturated.sum():
            repeats = _plateau(own[(types == "") & (own > 0) & ~(own < other)])
        # No tube can solubilise more than it was given, so a lower level comes from a wrong label.
        level = float(np.median(repeats)) if len(repeats) else math.nan
        found.append(level if level >= (1 - 2 * SCATTER) * np.nanmax(own, initial=0.0) else math.nan)
    return found[0], found[1]


def _plateau(readings: Array) -> Array:
    """The highest readings, if they level off as measured ratios never do."""
    highest = readings.max(initial=0.0)
    for tolerance, fewest in ((2 * SCATTER, 3), (ROUNDING, 2)):
        if len(top := readings[readings > (1 - tolerance) * highest]) >= fewest:
            return top
    return readings[:0]


def known_feeds(table: Table) -> Array:
    """Stated feeds, then what a lone surfactant column and the repeated ratios imply; else NaN."""
    feeds = stated_feeds(table)
    sigma_o, sigma_w = repeated_ratios(table) if table.kind == "salinity_scan" else (math.nan, math.nan)
    surfactant = table.column("surfactant")
    if math.isnan(sigma_o) and math.isnan(sigma_w):
        oil_share = np.full(len(table), 0.5)
    elif math.isnan(sigma_o + sigma_w):
        level = np.fmax(sigma_o, sigma_w)
        unrepeated = np.nanmax(table.column(RATIOS[math.isnan(sigma_w)]), initial=0.0)
        other = np.where(np.isnan(surfactant), max(level, 1.1 * unrepeated), 1 / surfactant - 1 - level)
        other = np.where(other > 0, other, level)
        oil_share = (level if math.isnan(sigma_w) else other) / (level + other)
        surfactant = np.where(np.isnan(surfactant), 1 / (1 + level + other), surfactant)
    else:
        oil_share = np.full(len(table), sigma_o / (sigma_o + sigma_w))
        surfactant = np.where(np.isnan(surfactant), 1 / (1 + sigma_o + sigma_w), surfactant)
    return np.where(np.isnan(feeds), mix(oil_share, surfactant), feeds)


def mix(oil_share: Array, surfactant: Array) -> Array:
    return np.stack([(1 - oil_share) * (1 - surfactant), oil_share * (1 - surfactant), surfactant], axis=-1)


def fallback_feed(tables: Sequence[Table], unscanned: float) -> tuple[float, float]:
    """Oil share and surfactant for rows with no feed: the first scan's, else the usual one.

    `unscanned` is the surfactant where there is no scan at all.
    """
    scans = [table for table in tables if table.kind == "salinity_scan"]
    for table in (*scans, *(table for table in tables if table.kind == "ift")):
        feeds = known_feeds(table)
        if len(feeds := feeds[~np.isnan(feeds[:, 0])]):
            water, oil, surfactant = np.median(feeds, axis=0)
            return float(oil / (oil + water or 1)), float(surfactant)
    if not scans:
        return 0.5, unscanned
    # The usual feed gives way where the tubes show more of a liquid than it holds.
    ratio, oil, water = (
        max(np.nanmax(table.column(name), initial=0.0) for table in scans for name in names)
        for names in (RATIOS, EXCESS[:1], EXCESS[1:])
    )
    surfactant = min(USUAL_FEED[2], 1 / (1 + 2.2 * ratio))
    share = 0.5
    if max(oil, water) > 0.5:
        share = oil / (oil + water) if min(oil, water) > 0 else (oil + 0.05 if oil else 0.95 - water)
    stated = np.concatenate(
        [np.fmax(table.column("oil"), 1 - surfactant - table.column("water")) for table in scans]
    )
    if np.isfinite(stated).any():
        share = float(np.nanmedian(stated)) / (1 - surfactant)
    return round(float(np.clip(share, 0.02, 0.98)), 3), float(f"{surfactant:.2g}")


def measured_ratios(table: Table) -> NDArray[np.bool_]:
    """(2, rows): which σo and σw are evidence. Only the data decide it."""
    types, feeds = labels(table), known_feeds(table)
    with np.errstate(all="ignore"):
        fed = feeds[:, 1] / feeds[:, 2], feeds[:, 0] / feeds[:, 2]
    counted = []
    for name, own, repeated, saturated in zip(RATIOS, fed, repeated_ratios(table), SATURATED, strict=True):
        reading = table.column(name)
        repeats = (np.abs(reading - own) <= ROUNDING * own) | (reading == repeated)
        unlabelled = (types == "") & ~(reading > (1 - SCATTER) * own)
        counted.append((np.isin(types, saturated) | unlabelled) & ~repeats & ~np.isnan(reading))
    return np.array(counted)


def describe_feeds(tables: Sequence[Table]) -> list[str]:
    """What was assumed about feeds that the files do not give."""
    sentences = []
    for table in tables:
        unstated = np.isnan(stated_feeds(table)[:, 0])
        if table.kind == "partition" or not unstated.any():
            continue
        feed, what = known_feeds(table)[unstated][0], "Tensions" if table.kind == "ift" else "Tubes"
        if np.isnan(feed[0]):
            sentences.append(
                f"{what} with no feed are assumed to have that of feed_oil_share and feed_surfactant. "
                "The two-phase ratios, the transitions and the tensions outside type III depend on it: "
                "give water, oil and surfactant."
            )
            continue
        repeats = int(np.isfinite(repeated_ratios(table)).sum())
        origin = (
            "assuming as much oil as water",
            "inferred from the one ratio that repeats the feed; the other liquid's amount is assumed",
            "inferred from the ratios that repeat the feed",
        )[repeats]
        sentences.append(
            f"{what} with no full feed are taken as {feed[0]:.3g} water, {feed[1]:.3g} oil and "
            f"{feed[2]:.3g} surfactant, {origin}. Give water, oil and surfactant to replace this."
        )
    return list(dict.fromkeys(sentences))
