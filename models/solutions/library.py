"""Pure solvents and polymers by name."""

import re
import tomllib
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import Any, Literal

Shelf = Literal["solvents", "polymers"]


@cache
def components(shelf: Shelf) -> Mapping[str, Mapping[str, Any]]:
    return tomllib.loads(files(__package__).joinpath("components.toml").read_text(encoding="utf-8"))[shelf]


def library_name(shelf: Shelf, name: str) -> str | None:
    """Case, punctuation and a polymer's grade do not matter.

    >>> library_name("polymers", "PEG-8000"), library_name("polymers", "PVP K25")
    ('PEO', None)
    """
    key = re.sub(r"[\W_]", "", name.lower())
    if shelf == "polymers":
        key = re.sub(r"\d+(k|m|kda|da)?$", "", key)
    for known, entry in components(shelf).items():
        if key in (known.lower(), *entry["aliases"]):
            return known
    return None
