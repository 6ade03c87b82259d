"""The max-log-MAP unit, which decodes a frame's stored symbols again with some of its bytes pinned.

One array of add-compare-select units serves both directions. A state has the bit that entered it
last at the bottom, so a backward run is a forward one whose branches send other symbols.
"""
