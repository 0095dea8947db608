"""The bundled example files. A synthetic one says so in its first line."""

from pathlib import Path


def example_path(name: str) -> Path:
    return Path(__file__).with_name(name)
