"""The path that decodes each column alone."""

__all__: list[str] = []
