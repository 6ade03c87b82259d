"""Describes the public interface of the irsfec that is imported.

interface.json is what `describe` gave for release a7d06e7, and the one in a later release's folder
has what that release added or changed. They must not be made anew.
"""

import inspect
from argparse import ArgumentParser
from importlib import import_module


def flags_of(command):
    """Each option, with the values that it is limited to."""
    parser = ArgumentParser()
    import_module(f"irsfec.cli.commands.{command}").add_arguments(parser)
    actions = parser._actions
    return {
        flag: list(action.choices or ()) for action in actions for flag in action.option_strings
    }


def parameters_of(function):
    """Each as its name, with * if it goes by keyword only and = if it has a default."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    return [
        "*" * (p.kind == p.KEYWORD_ONLY) + p.name + "=" * (p.default is not p.empty)
        for p in parameters
        if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
    ]


def calls_of(path):
    """The parameters of a public object, and of a class's public members."""
    module, name = path.rsplit(".", 1)
    thing = getattr(import_module(module), name)
    calls = {"": parameters_of(thing)}
    for owner in thing.__mro__ if inspect.isclass(thing) else ():
        if owner.__module__.startswith("irsfec"):
            names = (member for member in vars(owner) if not member.startswith("_"))
            calls |= {member: parameters_of(getattr(thing, member, None)) for member in names}
    return calls


def describe(commands, paths):
    return {
        "flags": {command: flags_of(command) for command in commands},
        "calls": {path: calls_of(path) for path in paths},
    }
