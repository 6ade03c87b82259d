"""The released path of `irsfec.model.fast.inner.lanes`."""

from ...model.fast.inner.lanes import *  # noqa: F403
