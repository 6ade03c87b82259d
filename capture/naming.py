"""Naming a format by a known link, for messages that tell what to type."""

from dataclasses import replace
from functools import cache

from ..model.convolutional import Convolutional
from ..model.links import LINKS
from .form import Format

__all__ = ["is_link", "link_flags"]


def link_flags(form: Format) -> list[str]:
    """The options that choose `form` by a link's name, for each link that has its settings."""
    if form.soft == "none":
        return []
    soft = "" if form.soft == "int8" else f" --soft {form.soft}"
    return [
        f"--link {name}{soft}"
        for name in _links_by_format(form.soft).get(_in_usual_order(form), ())
    ]


@cache
def _links_by_format(soft: str) -> dict[Format, list[str]]:
    links: dict[Format, list[str]] = {}
    for name in LINKS:
        links.setdefault(_in_usual_order(Format.of_link(name, soft)), []).append(name)
    return links


def is_link(form: Format) -> bool:
    """Whether `form` has a known link's settings, however its file holds the symbols."""
    if form.inner_codes and form.kind.synchronized:
        form = replace(form, soft="int8", unpacked=False)
    return bool(link_flags(replace(form, skip=0)))


def _in_usual_order(form: Format) -> Format:
    """`form` with its inner code's usual order, since the decoder finds the true one itself."""
    return replace(form, inner=form.inner.rate) if isinstance(form.inner, Convolutional) else form
