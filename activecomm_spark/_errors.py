"""The one exception type that callers need to catch, and a check that several options share."""


class InputError(ValueError):
    """The input, the settings or the environment cannot be used.

    The message is one line that names the cause and the remedy. The command prints it and exits with 2.
    """


def check_flag(name: str, value: object) -> None:
    """A setting read from text, such as "false", would otherwise count as true."""
    if type(value).__name__ not in ("bool", "bool_"):  # NumPy's too, which this module must not need
        raise InputError(f"{name} is {value!r}; give True or False")
