"""Channels and error rates."""

__all__: list[str] = []
