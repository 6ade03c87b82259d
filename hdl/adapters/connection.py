"""Joins the streams of two cores in a user's design."""

from amaranth import Module
from amaranth.lib import stream

from ...model.errors import InputError
from ..plumbing.streams import join

__all__ = ["connect"]


def connect(m: Module, source: stream.Interface, sink: stream.Interface) -> None:
    """Connect a core's output to another's input, although their beats have different fields.

    A field that only `sink` has, such as a decoder's `erased`, is left for you to drive, and is
    zero otherwise. A field that only `source` has, such as `status`, is not passed on.
    """
    given, taken = (end.payload.shape()["data"].shape for end in (source, sink))
    if given != taken:
        raise InputError(
            f"the source gives {given.length} x {given.elem_shape} a beat, "
            f"but the sink takes {taken.length} x {taken.elem_shape}"
        )
    join(m, source, sink)
