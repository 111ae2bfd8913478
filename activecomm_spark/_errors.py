"""The one exception type that callers need to catch."""


class InputError(ValueError):
    """The input, the settings or the environment cannot be used.

    The message is one line that names the cause and the remedy. The command prints it and exits with 2.
    """
