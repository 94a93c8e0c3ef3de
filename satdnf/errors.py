"""The exceptions that users may meet. Each message is one line, fit to print as it is."""


class InputError(ValueError):
    """A file, option or object that cannot be used. The command exits with status 2."""


class BlackBoxError(RuntimeError):
    """The teacher failed or contradicted itself. The command exits with status 4."""
