"""The Jinja templates, which hold all the Verilog and Markdown that Yosys does not write."""

from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined

__all__ = ["render"]


def render(template: str, **values: object) -> str:
    return _environment().get_template(f"{template}.jinja").render(values)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {"grouped": "{:,}".format, "hex": "{:x}".format, "range": _range}
    return environment


def _range(width: int) -> str:
    """What stands before the name in a declaration of so many bits."""
    return f"[{width - 1}:0] " * (width > 1)
