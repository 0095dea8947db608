"""A mixture of Student-t densities fitted to earlier draws, to propose new ones from."""

import numpy as np
from scipy.special import logsumexp

from ..models.base import Array

#: Tails heavier than the posterior's, so that no walker finds a place that is never proposed again.
_FREEDOM = 7.0
_MOST_DRAWS = 4000


class MixtureDensity:
    def __init__(self, draws: Array, components: int, rng: np.random.RandomState) -> None:
        draws = draws[rng.permutation(len(draws))[:_MOST_DRAWS]]
        self.centre = draws.mean(axis=0)
        scale = np.maximum(draws.std(axis=0), 1e-14 * np.abs(self.centre) + 1e-300)
        correlation = np.atleast_2d(np.cov(((draws - self.centre) / scale).T))
        #: The mixture lives in whitened coordinates: position = centre + white @ root.T.
        self.root = scale[:, None] * np.linalg.cholesky(correlation + 1e-13 * np.eye(len(scale)))
        self._whitener = np.linalg.inv(self.root / scale[:, None]) / scale
        self._fit(self._whiten(draws), components, rng)

    def _whiten(self, positions: Array) -> Array:
        return (positions - self.centre) @ self._whitener.T

    def _fit(self, white: Array, components: int, rng: np.random.RandomState) -> None:
        """Expectation-maximisation for Gaussians, from k-means++ seeds."""
        size = white.shape[1]
        distances = [((white - white[rng.randint(len(white))]) ** 2).sum(axis=1)]
        while len(distances) < components and (nearest := np.min(distances, axis=0)).sum() > 0:
            distances.append(
                ((white - white[rng.choice(len(white), p=nearest / nearest.sum())]) ** 2).sum(axis=1)
            )
        shares = np.eye(len(distances))[np.argmin(distances, axis=0)]
        # With each draw's products at hand, both steps are single matrix products.
        products = (white[:, :, None] * white[:, None, :]).reshape(len(white), -1)
        for _ in range(20):
            shares = shares[:, shares.sum(axis=0) > 1]
            counts = shares.sum(axis=0)
            self.means = shares.T @ white / counts[:, None]
            scatter = (shares.T @ products).reshape(-1, size, size)
            scatter -= counts[:, None, None] * self.means[:, :, None] * self.means[:, None, :]
            # A few draws' worth of the common shape keeps a component from collapsing on a stuck walker.
            common = scatter.sum(axis=0) / counts.sum() + 1e-12 * np.eye(size)
            self.roots = np.linalg.cholesky((scatter + size * common) / (counts + size)[:, None, None])
            self._inverses = np.linalg.inv(self.roots)
            self._log_sizes = np.log(np.einsum("kii->ki", self.roots)).sum(axis=1)
            precisions = self._inverses.swapaxes(1, 2) @ self._inverses
            pulls = np.einsum("kij,kj->ki", precisions, self.means)
            squared = products @ precisions.reshape(len(counts), -1).T - 2 * white @ pulls.T
            log_shares = np.log(counts) - self._log_sizes - (squared + (pulls * self.means).sum(axis=1)) / 2
            shares = np.exp(log_shares - log_shares.max(axis=1, keepdims=True))
            shares /= shares.sum(axis=1, keepdims=True)
        # Rare components are proposed a little more than their share, and one covers everything.
        weights = counts**0.8 / (counts**0.8).sum()
        self.weights = np.append(0.95 * weights, 0.05)
        self.means = np.vstack([self.means, np.zeros(size)])
        self.roots = np.concatenate([self.roots, 1.5 * np.eye(size)[None]])
        self._inverses = np.linalg.inv(self.roots)
        self._log_sizes = np.log(np.einsum("kii->ki", self.roots)).sum(axis=1)

    def log_density(self, positions: Array) -> Array:
        """Up to a constant."""
        offsets = (self._whiten(positions)[None] - self.means[:, None]) @ self._inverses.swapaxes(1, 2)
        squared = np.einsum("kni,kni->kn", offsets, offsets)
        log_kernels = -(_FREEDOM + positions.shape[1]) / 2 * np.log1p(squared / _FREEDOM)
        return logsumexp(log_kernels + (np.log(self.weights) - self._log_sizes)[:, None], axis=0)

    def draw(self, count: int, rng: np.random.RandomState) -> Array:
        chosen = rng.choice(len(self.weights), count, p=self.weights)
        deviates = rng.standard_normal((count, len(self.centre)))
        deviates /= np.sqrt(rng.chisquare(_FREEDOM, (count, 1)) / _FREEDOM)
        return (
            self.centre
            + (self.means[chosen] + np.einsum("nij,nj->ni", self.roots[chosen], deviates)) @ self.root.T
        )
