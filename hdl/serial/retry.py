"""The interface between the serial core and a unit that retries its failed columns."""

from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..plumbing.streams import timed
from .layouts import block_layout, error_layout, verdict_layout
from .plan import Plan


def retry_ports(plan: Plan) -> dict[str, wiring.Member]:
    """Those that forecasting and the soft stage share. Each adds its own sources of knowledge.

    A unit hears of all `blocks`. It takes each one's verdict on `i`, and gives it on `o` in the
    same order when its retries are over. By then the `errors` of the columns that it has rescued
    have been given.
    """
    return {
        "blocks": In(timed(block_layout(plan))),
        "i": In(stream.Signature(verdict_layout(plan))),
        "errors": Out(timed(error_layout(plan))),
        "o": Out(stream.Signature(verdict_layout(plan))),
    }
