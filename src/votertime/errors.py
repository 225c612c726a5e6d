"""The errors and warnings that votertime raises. Each message gives the cause and the way out."""


class InputError(ValueError):
    """A network, start or option cannot be used as given."""


class NoConsensusError(InputError):
    """The network can stay divided for ever, so it has no consensus time."""


class TooLargeError(InputError):
    """The work does not fit in the memory at hand, or passes a stated limit."""


class FileFormatError(InputError):
    """A file is broken, or can be read in more than one way."""


class CheckpointError(InputError):
    """A checkpoint belongs to another job, or is not a checkpoint."""


class SolveError(RuntimeError):
    """A solve failed its accuracy check, so its number is withheld."""


class WorkError(RuntimeError):
    """A program, disk or cluster that the job depends on failed."""


class InputWarning(UserWarning):
    """Part of the input was dropped or changed, and the result has no notes to say so."""
