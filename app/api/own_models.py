"""Users' own models, and finding any model from its name."""

import inspect
import re
import sys
import textwrap
import types
from collections.abc import Callable, Mapping, Sequence
from hashlib import sha256
from pathlib import Path
from typing import Any

from ..fitting.errors import USER_ERRORS, ProblemError
from ..models.base import Model
from ..models.registry import get_model
from ..models.user import UserModel

SAVED_SOURCE = "model.py"


def model(
    *, inputs: Sequence[str], output: str, parameters: Mapping[str, str]
) -> Callable[[Callable[..., Any]], UserModel]:
    """Make a numpy function into a model. `parameters` gives each one's prior, such as "loguniform(0.1,100)"."""
    names = [inputs] if isinstance(inputs, str) else list(inputs)
    return lambda function: UserModel(function, names, output, parameters)


def find_model(reference: str | Model, folder: Path = Path(), allow_code: bool = True) -> Model:
    """A built-in model's name, or file.py:function relative to `folder`."""
    if isinstance(reference, Model):
        return reference
    if not isinstance(reference, str):
        raise ProblemError("A model is a name, or a function decorated with @phasefit.model.")
    match = re.fullmatch(r"(.+\.py)(?::(\w*))?", reference)
    if not match:
        return get_model(reference)
    if not allow_code:
        raise ProblemError(
            f"The model {reference} is Python code, which would run on this computer. Read {folder / match[1]}, "
            "and if you trust it, add --allow-code (in Python, allow_code=True)."
        )
    return _load(folder / match[1], match[2])


def _load(path: Path, name: str | None) -> UserModel:
    if not path.is_file():
        raise ProblemError(f"There is no file {path}. Name the Python file that defines the model.")
    code = path.read_bytes()
    module = types.ModuleType(f"phasefit_user_{sha256(code).hexdigest()[:12]}")
    module.__file__ = str(path)
    # Listed only while it runs: pickling then sends the function itself to workers that lack the file.
    sys.modules[module.__name__] = module
    try:
        exec(compile(code, str(path), "exec"), module.__dict__)
    except USER_ERRORS:
        raise
    except (Exception, SystemExit) as error:
        raise ProblemError(
            f"{path} could not be run: {type(error).__name__}: {error}. Mend the file."
        ) from error
    finally:
        del sys.modules[module.__name__]
    models = {key: value for key, value in vars(module).items() if isinstance(value, UserModel)}
    if not name and len(models) == 1:
        [name] = models
    if name not in models:
        there = (
            f"Its models are: {', '.join(models)}."
            if models
            else "Decorate the function with @phasefit.model."
        )
        raise ProblemError(f'{path} has no model "{name or ""}". Write FILE.py:FUNCTION. {there}')
    models[name].name, models[name].code = name, code
    return models[name]


def save_model(model: Model, folder: Path) -> str:
    """Write a user's model into a result folder. Returns what a problem file there calls the model."""
    if not isinstance(model, UserModel):
        return model.name
    (folder / SAVED_SOURCE).write_bytes(model.code or _source_of(model).encode())
    return f"{SAVED_SOURCE}:{model.name if model.name.isidentifier() else ''}"


def _source_of(model: UserModel) -> str:
    """The function alone, with the modules and plain numbers that it refers to."""
    lines = ["# The function as it was fitted. Add any helper that it calls.", "import phasefit"]
    try:
        used = inspect.getclosurevars(model.function)
        source = textwrap.dedent(inspect.getsource(model.function))
        source = source[re.search(r"^def ", source, re.MULTILINE).start() :]  # type: ignore[union-attr]
    except (OSError, TypeError, AttributeError):
        return "# The function's source was not available. In Python, pass it: phasefit.load(folder, model=...).\n"
    for name, value in {**used.globals, **used.nonlocals}.items():
        if inspect.ismodule(value):
            lines.append(f"import {value.__name__} as {name}")
        elif type(value) in (int, float, str, bool):
            lines.append(f"{name} = {value!r}")
    priors = {parameter.name: str(parameter.prior) for parameter in model.parameters}
    settings = f"inputs={list(model.conditions)}, output={model.outputs[0].name!r}, parameters={priors}"
    return "\n".join([*lines, "", "", f"@phasefit.model({settings})", source])
