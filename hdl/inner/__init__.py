"""The convolutional code: search -> depuncturer -> trellis -> traceback, and its encoder."""
