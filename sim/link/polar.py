"""The released path of `irsfec.model.fast.inner.polar`."""

from ...model.fast.inner.polar import *  # noqa: F403
