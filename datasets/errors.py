"""The one error that reading can raise."""


class DataError(ValueError):
    """A file cannot be read as it stands. The message gives the place, the cause and the fix."""
