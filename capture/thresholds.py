"""The numbers that decide what a capture gives, each with its unit and its reason."""

#: By this much the decoder's result must be cheaper than its best rival.
MARGIN = 5
#: The price of a burst of errors. A wrong bit is a burst of its own, or extends the one before.
BURST = 6
#: The price of a slip or a flip of polarity: one in four million bits is expected.
EVENT = 22
#: That of extra bits between two frames, which many links have.
GAP = EVENT - MARGIN
#: That of a slip somewhere in a block that failed, which may be why it did.
HIDDEN = 10
#: That of a capture without markers that ends inside a block, and not with one.
CUT = 15
#: The most that a payload gains by being like the one before. It must never pay for an event.
LIKENESS = EVENT - MARGIN - 1

FLYWHEEL = 16
LONGEST_LAPSE = 4
