"""The cores that take one or more whole rows a clock."""
