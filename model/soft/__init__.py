"""Soft decoding: its constants, and the order of its steps for either engine."""
