"""Soft decoding, written to be read beside docs/soft-decoding.md.

    noise.py    step 1: from symbols to log-likelihood ratios
    settling.py the cheap loop, which comes first
    trellis.py  step 2: the probabilities of each byte's 256 values
    column.py   steps 3 to 6: directions, elimination, matching, and the cost

`model/soft/feedback.py` has step 7, the loop around these, for the kernels too.
"""

from .column import Column as Column
from .noise import likelihood_ratios as likelihood_ratios
from .settling import classic_word as classic_word
from .settling import settle as settle
from .trellis import Trellis as Trellis
from .trellis import marker_evidence as marker_evidence
