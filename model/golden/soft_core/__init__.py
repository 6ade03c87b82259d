"""The arithmetic of a core's soft stage, to be read beside docs/soft-core.md.

trellis.py      a pass with pins, and the priced values of a byte
directions.py   a byte's cheapest independent values, and a column's cheapest of those
column.py       elimination, matching and acceptance
"""

from .column import attempt
from .trellis import likeliest_bytes, priced_column

__all__ = ["attempt", "likeliest_bytes", "priced_column"]
