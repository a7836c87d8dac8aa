"""What modelc raises and warns of. The extension makes these too."""

# The library's hints speak of the command's options.
ARGUMENTS = {
    "--drop-missing": "drop_missing=True",
    "--data file.csv": "data=frame",
    "--time-limit": "time_limit",
    "--memory-limit": "memory_limit",
    "with --by": "with sample_groups",
    "or --by": "or sample_groups",
}


class Error(Exception):
    """The base of modelc's errors.

    `file`, `line` and `column` give the place in a model or data file, and `hint` what to do about
    it. Each is None if there is none.
    """

    def __init__(self, text: str, file: str = "", line: int = 0, column: int = 0) -> None:
        message, mark, hint = text.partition("\nhint: ")
        for option, argument in ARGUMENTS.items():
            hint = hint.replace(option, argument)
        super().__init__(message + mark + hint)
        self.file = file or None
        self.line = line or None
        self.column = column or None
        self.hint = hint or None


class ModelError(Error, ValueError):
    """A bad model, bad data or a bad option; or a mass that is zero or cannot be bounded."""


class LimitError(Error):
    """The time or memory limit was reached."""


class BoundError(Error):
    """A check of the sampler failed, so its draws could not be trusted. Please report it."""


class ModelWarning(UserWarning):
    """Something to know about the data or the fit, such as rows that were dropped."""


def refusal(message: str, hint: str = "") -> ModelError:
    return ModelError(f"error: {message}" + (f"\nhint: {hint}" if hint else ""))
