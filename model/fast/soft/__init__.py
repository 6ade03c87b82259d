"""The kernels of soft decoding. `golden/soft/` says what each computes."""

from .classic import classic_word as classic_word
from .column import Column as Column
from .noise import likelihood_ratios as likelihood_ratios
from .settling import settle as settle
from .trellis import Trellis as Trellis
from .trellis import marker_evidence as marker_evidence
