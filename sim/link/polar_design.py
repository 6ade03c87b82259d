"""The released path of `irsfec.model.polar_design`."""

from ...model.polar_design import *  # noqa: F403
