"""The path that finds the bad rows of all columns together."""

__all__: list[str] = []
