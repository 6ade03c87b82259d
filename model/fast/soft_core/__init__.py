"""The kernels of a core's soft stage. They give the results of `golden/soft_core/`."""

from .column import attempt
from .trellis import likeliest_bytes, priced_column

__all__ = ["attempt", "likeliest_bytes", "priced_column"]
