"""Errors that are the user's to mend. Each message gives the cause and the fix."""


class ModelError(ValueError):
    """A model was asked for something that it cannot do."""


class UnknownOption(ModelError):
    """A model was given an option that it does not have."""


class MissingParameter(ModelError):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.name = name

    def __str__(self) -> str:
        return f"This needs a value for {self.name}. Give it with --fix {self.name}=VALUE (in Python, fix=)."
