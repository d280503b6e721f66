"""The exceptions of musicblast. A value of the wrong type raises TypeError."""


class Error(Exception):
    """The base of all the others. Its message names the cause."""


class InputError(Error, ValueError):
    """Music that cannot be read, holds nothing of use, or is past a limit."""


class UsageError(Error, ValueError):
    """A request that makes no sense, whatever the music."""


class DatabaseError(Error):
    """A database that cannot be opened, read or written."""


class Cancelled(Error):
    """The work was stopped before its end."""
