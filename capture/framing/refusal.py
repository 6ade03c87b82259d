"""The error for a capture in which a synchronizer has found nothing."""

from ...model.errors import InputError

__all__ = ["NoFramesError"]


class NoFramesError(InputError):
    """The capture has ended without one frame. It may have other options, or hold no signal."""
