"""The errors that netfold raises on purpose."""


class NetfoldError(Exception):
    """A failure whose message is meant for the user as it stands."""


class InputError(NetfoldError, ValueError):
    """A file, value or option cannot be used. The message names the place and the cause."""


class SolverError(NetfoldError):
    """A solver or an encoding crashed, gave up, or produced a net that fails the checker."""


class ModelTooLargeError(InputError):
    """The encoding's model of this input would not fit in memory."""


class UnprovedError(SolverError):
    """A solver ended its own search with a solution, but with no proof that it is the best."""


class OutOfTimeError(UnprovedError):
    """A solver was stopped just before the deadline, so that it could hand over its best."""
