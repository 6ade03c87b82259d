"""The released path of `irsfec.model.fast.inner.polar_decoder`."""

from ...model.fast.inner.polar_decoder import *  # noqa: F403
