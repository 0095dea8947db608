"""A user's own model: a plain numpy function of some columns and some parameters."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from .base import Array, Model, Table, Values
from .errors import ModelError
from .parameter import Parameter, Quantity
from .priors import parse_prior


class UserModel(Model):
    """Calling it calls the function."""

    kinds = ("table",)
    source = "the user's own function"

    def __init__(
        self, function: Callable[..., Any], inputs: Sequence[str], output: str, priors: Mapping[str, str]
    ) -> None:
        self.function, self.name = function, getattr(function, "__name__", "model")
        self.title = (inspect.getdoc(function) or f"{output} from {', '.join(inputs)}").splitlines()[0]
        self.conditions, self.outputs = tuple(inputs), (Quantity(output, "", ""),)
        self.parameters = tuple(
            Parameter(name, "", "", prior=parse_prior(spec)) for name, spec in priors.items()
        )
        #: The whole file that defines it, if it was loaded from one.
        self.code = b""
        self._broadcasts: bool | None = None
        self._last_failure = ""
        names = [*inputs, output, *priors]
        if len(set(names)) < len(names) or not inputs or not priors:
            raise ModelError(f"{self.name} needs inputs, an output and parameters, all with different names.")
        try:
            inspect.signature(function).bind(**dict.fromkeys([*inputs, *priors]))
        except TypeError as error:
            raise ModelError(
                f"{self.name} must take each input and each parameter by name: {error}."
            ) from None

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return self.function(*args, **kwargs)

    def predict(self, values: Values, table: Table) -> dict[str, Array]:
        for name in self.conditions:
            if name not in table.columns:
                raise ModelError(f'{self.name} needs the column "{name}". Add it.')
        inputs = {name: table.column(name) for name in self.conditions}
        matrix = values.matrix(*(parameter.name for parameter in self.parameters))
        if self._broadcasts is None:
            self._broadcasts = self._check_broadcasting(matrix, inputs)
        found = self._all_at_once(matrix, inputs) if self._broadcasts else None
        if found is None:
            found = np.array([self._one(row, inputs) for row in matrix]).reshape(len(matrix), len(table))
        return {self.outputs[0].name: np.where(np.isfinite(found), found, np.nan)}

    def _call(self, parameters: Any, inputs: Mapping[str, Array]) -> Array:
        named = {parameter.name: value for parameter, value in zip(self.parameters, parameters, strict=True)}
        found = np.asarray(self.function(**{name: column.copy() for name, column in inputs.items()}, **named))
        return (
            np.where(found.imag == 0, found.real, np.nan) if np.iscomplexobj(found) else found.astype(float)
        )

    def _all_at_once(self, matrix: Array, inputs: Mapping[str, Array]) -> Array | None:
        try:
            found = self._call(matrix.T[:, :, None].copy(), inputs)
            return np.broadcast_to(found, (len(matrix), len(inputs[self.conditions[0]])))
        except Exception:
            # Whatever went wrong shows again, with its cause, when each walker is called alone.
            return None

    def _one(self, parameters: Array, inputs: Mapping[str, Array]) -> Array:
        rows = len(inputs[self.conditions[0]])
        try:
            return np.broadcast_to(self._call(parameters, inputs), rows)
        except (ArithmeticError, ValueError) as error:
            self._last_failure = f"It raised {type(error).__name__}: {error}"
            return np.full(rows, np.nan)
        except Exception as error:
            raise ModelError(
                f"{self.name} raised {type(error).__name__}: {error}. Mend the function."
            ) from error

    def _check_broadcasting(self, matrix: Array, inputs: Mapping[str, Array]) -> bool | None:
        """Whether a batch of walkers gives what they give one by one; None until a batch can tell."""
        some = matrix[:: max(1, len(matrix) // 7)]
        if len(np.unique(some, axis=0)) < 2:
            return None
        alone, together = np.array([self._one(row, inputs) for row in some]), self._all_at_once(some, inputs)
        if together is None or not np.allclose(together, alone, rtol=1e-10, atol=0, equal_nan=True):
            return False
        return True if np.isfinite(alone).any(axis=1).sum() > 1 else None

    def why_rejected(self, values: Values, table: Table) -> str | None:
        return f"{self._last_failure}." if self._last_failure else None
