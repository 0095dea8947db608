"""The bundled example files. A synthetic one says so in its first line."""

from pathlib import Path


def example_path(name: str) -> Path:
    """A name without an ending is a CSV file."""
    path = Path(__file__).with_name(name)
    return path if path.suffix else path.with_suffix(".csv")
