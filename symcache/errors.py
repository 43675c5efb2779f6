"""The errors that a user can cause, each with the exit status that the command line gives it."""


class SymcacheError(Exception):
    """The base of every error that a user can cause."""

    exit_status = 2


class InputError(SymcacheError, ValueError):
    """A file, value or expression that cannot be used as given."""


class NoSolutionError(SymcacheError):
    """A well-formed problem that has no solution."""

    exit_status = 1


class CheckFailedError(SymcacheError):
    """A claim, an audit or a comparison with the files on disk failed."""

    exit_status = 1


class AccuracyWarning(UserWarning):
    """A compiled formula misses its tolerance somewhere on its domain."""
