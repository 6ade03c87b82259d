"""The parameters of the Viterbi decoder for terminated packets."""

__all__ = ["SETTLING_STEPS", "SHORTEST_AT_FULL_RATE", "SIGNAL_STEPS", "STRETCH_STEPS"]

#: A traceback from within a long packet runs back so far to find the best path.
SETTLING_STEPS = 128
#: It then keeps so many bits. At two steps a clock, it ends before the next one is due.
STRETCH_STEPS = 144
#: Packets of at least so many steps can follow each other without a stall.
SHORTEST_AT_FULL_RATE = 12
#: The latency is stated for a packet of the length of 802.11's SIGNAL field.
SIGNAL_STEPS = 24
