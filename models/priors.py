"""Priors, and the axis (linear or logarithmic) on which each is naturally read."""

import math
import re
from dataclasses import astuple, dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from .errors import ModelError

Array = NDArray[np.float64]


class Prior:
    """A density on a parameter's own scale."""

    #: Whether it favours a value, rather than only fencing in a range.
    peaked: ClassVar[bool] = False

    @property
    def support(self) -> tuple[float, float]:
        raise NotImplementedError

    @property
    def log_offset(self) -> float | None:
        """The natural axis is ln(x + offset); None means linear."""
        return None

    def log_density(self, x: Array) -> Array:
        """Valid inside the support only."""
        raise NotImplementedError

    def cdf(self, x: Any) -> Any:
        raise NotImplementedError

    def quantile(self, p: Any) -> Any:
        raise NotImplementedError

    def __str__(self) -> str:
        numbers = (repr(float(number)).removesuffix(".0") for number in astuple(self))  # type: ignore[call-overload]
        return f"{type(self).__name__.lower()}({','.join(numbers)})"

    def _require(self, holds: bool, rule: str) -> None:
        if not holds or not all(map(math.isfinite, astuple(self))):  # type: ignore[call-overload]
            raise ModelError(f"The prior {self} is not valid: it needs finite numbers with {rule}.")


@dataclass(frozen=True)
class Uniform(Prior):
    low: float
    high: float

    def __post_init__(self) -> None:
        self._require(self.low < self.high, "a < b")

    @property
    def support(self) -> tuple[float, float]:
        return self.low, self.high

    def log_density(self, x: Array) -> Array:
        return np.full(np.shape(x), -math.log(self.high - self.low))

    def cdf(self, x: Any) -> Any:
        return (np.clip(x, self.low, self.high) - self.low) / (self.high - self.low)

    def quantile(self, p: Any) -> Any:
        return self.low + p * (self.high - self.low)


@dataclass(frozen=True)
class LogUniform(Prior):
    low: float
    high: float

    def __post_init__(self) -> None:
        self._require(0 < self.low < self.high, "0 < a < b")

    @property
    def support(self) -> tuple[float, float]:
        return self.low, self.high

    @property
    def log_offset(self) -> float:
        return 0.0

    def log_density(self, x: Array) -> Array:
        return -np.log(x * math.log(self.high / self.low))

    def cdf(self, x: Any) -> Any:
        return np.log(np.clip(x, self.low, self.high) / self.low) / math.log(self.high / self.low)

    def quantile(self, p: Any) -> Any:
        return self.low * (self.high / self.low) ** p


@dataclass(frozen=True)
class RootUniform(Prior):
    """Uniform in √(x + knee): flat well below the knee, and between flat and log-uniform above it."""

    low: float
    high: float
    knee: float

    def __post_init__(self) -> None:
        self._require(-self.knee < self.low < self.high, "−knee < a < b")

    @property
    def support(self) -> tuple[float, float]:
        return self.low, self.high

    @property
    def log_offset(self) -> float:
        return self.knee

    @property
    def _roots(self) -> tuple[float, float]:
        return math.sqrt(self.low + self.knee), math.sqrt(self.high + self.knee)

    def log_density(self, x: Array) -> Array:
        first, last = self._roots
        return -0.5 * np.log(x + self.knee) - math.log(2 * (last - first))

    def cdf(self, x: Any) -> Any:
        first, last = self._roots
        return (np.sqrt(np.clip(x, self.low, self.high) + self.knee) - first) / (last - first)

    def quantile(self, p: Any) -> Any:
        first, last = self._roots
        return (first + p * (last - first)) ** 2 - self.knee


@dataclass(frozen=True)
class Normal(Prior):
    mean: float
    sd: float
    peaked = True

    def __post_init__(self) -> None:
        self._require(self.sd > 0, "sd > 0")

    @property
    def support(self) -> tuple[float, float]:
        return -math.inf, math.inf

    def log_density(self, x: Array) -> Array:
        return -0.5 * ((x - self.mean) / self.sd) ** 2 - math.log(self.sd * math.sqrt(2 * math.pi))

    def cdf(self, x: Any) -> Any:
        return ndtr((x - self.mean) / self.sd)

    def quantile(self, p: Any) -> Any:
        return self.mean + self.sd * ndtri(p)


@dataclass(frozen=True)
class LogNormal(Prior):
    """`factor` is one standard deviation: 68 % lies between median / factor and median × factor."""

    median: float
    factor: float
    peaked = True

    def __post_init__(self) -> None:
        self._require(self.median > 0 and self.factor > 1, "median > 0 and factor > 1")

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    @property
    def log_offset(self) -> float:
        return 0.0

    def log_density(self, x: Array) -> Array:
        sd = math.log(self.factor)
        return -0.5 * (np.log(x / self.median) / sd) ** 2 - np.log(x * sd * math.sqrt(2 * math.pi))

    def cdf(self, x: Any) -> Any:
        with np.errstate(divide="ignore"):
            return ndtr(np.log(np.maximum(x, 0) / self.median) / math.log(self.factor))

    def quantile(self, p: Any) -> Any:
        return self.median * self.factor ** ndtri(p)


_FAMILIES = {family.__name__.lower(): family for family in (Uniform, LogUniform, RootUniform, Normal, LogNormal)}


def parse_prior(spec: str) -> Prior:
    """The inverse of `str(prior)`.

    >>> parse_prior("LogNormal(3, 10)")
    LogNormal(median=3.0, factor=10.0)
    """
    match = re.fullmatch(r"\s*([A-Za-z_-]+)\s*\((.*)\)\s*", str(spec).replace("−", "-"))
    try:
        if match:
            family = _FAMILIES[re.sub("[_-]", "", match[1].lower())]
            return family(*map(float, match[2].split(",")))
    except ModelError:
        raise
    except (KeyError, TypeError, ValueError):
        pass
    raise ModelError(
        f'"{spec}" is not a prior. Write uniform(a,b), loguniform(a,b), normal(mean,sd) or lognormal(median,factor).'
    )


def order_of_magnitude(x: float) -> float:
    """The nearest power of ten. Priors scaled by it do not follow small changes in the data."""
    return float(f"1e{round(math.log10(x))}")
