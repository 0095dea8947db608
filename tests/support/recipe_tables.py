"""Tables and datasets from keyword columns; a single cell stands for a whole column."""

import numpy as np

from phasefit.datasets.dataset import Dataset
from phasefit.models.base import Table


def _columns(columns):
    arrays = [np.atleast_1d(cells) for cells in columns.values()]
    arrays = [a.astype(object if a.dtype.kind == "U" else float) for a in np.broadcast_arrays(*arrays)]
    return dict(zip(columns, arrays, strict=True))


def table(kind="conditions", **columns):
    return Table(kind, _columns(columns))


def points(noise=None, **columns):
    return Dataset("phase_boundary", _columns(columns), synthetic=True, noise=noise or {})
