"""A decoder behind a UART, for `irsfec run`."""
