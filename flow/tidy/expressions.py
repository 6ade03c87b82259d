"""Puts the expression of each made-up wire where the wire is used, if that is once.

Verilog widens an operand to fit its surroundings, which changes sums and inversions. So a wire is
replaced in one of two ways. If only its *low* bits matter, widening does no harm. Otherwise the
*whole* replacement must have the wire's width, and braces keep it from being widened.
"""

import re
from collections import Counter
from functools import cache

from .names import MADE_UP, NAME

__all__ = ["with_whole_expressions"]

#: A longer expression keeps its wire. Nothing more goes into a line that is longer already.
_LONGEST_PART, _LONGEST_LINE = 200, 2000

_DECLARATION = re.compile(r"(?m)^  (?:wire|reg) (signed )?(?:\[(\d+):0\] )?\\?(\w+)")
_DEFINITION = re.compile(r"(?m)^  assign (\w+) = (.*);$")
_STATEMENT = re.compile(r"( +(?:assign )?)((?:[\w\\{]).*?) (<?=) (.*);")
_CONDITION = re.compile(r"( +(?:(?:end else )?if|casez) \()(.*)(\)(?: begin)?)")
_CONSTANT = re.compile(r"(\d+)'[hdb]\w+")
_SELECTION = re.compile(r"\\?(\w+) ?(?:\[(\d+)(?::(\d+))?\])?")
_BARE_NAME = re.compile(rf"(?<!\\){NAME.pattern}\b(?! ?\[)")
_UNARY = re.compile(r"([~!&|^-]) (.*)")
_BINARY = re.compile(r" (?:[-+*&|^?:]|[=!]=|<<?=?|>>?=?) ")

#: The low bits of their results depend only on the low bits of their operands.
_MODULAR = {"+", "-", "*", "&", "|", "^", "~", "?", ""}
_WIDENING = {"+", "-", "*", "~", "<<"}
_SHIFTS = {"<<", ">>"}
_TESTS = {"==", "!=", "<", "<=", ">", ">=", "reduction"}


def with_whole_expressions(module: str) -> str:
    """The wires that were replaced stay, and are no longer read."""
    inliner = _Inliner(module)
    return "".join(f"{inliner.line(line)}\n" for line in module.splitlines())


def _parsed(expression: str) -> tuple[str, list[str], str]:
    """The kind of operator, its operands, and the form to put them back into."""
    if unary := _UNARY.fullmatch(expression):
        return unary[1] if unary[1] in "~-" else "reduction", [unary[2]], f"{unary[1]}{{}}"
    operators = _BINARY.findall(expression)
    form = "{}" + "".join(f"{operator}{{}}" for operator in operators)
    return operators[0].strip() if operators else "", _BINARY.split(expression), form


def _is_one_operation(expression: str) -> bool:
    operator, operands, _ = _parsed(expression)
    plain = all(" " not in re.sub(r"\{.*\}|\[.*\]", "", term).strip() for term in operands)
    return plain and len(operands) <= (3 if operator == "?" else 2)


class _Inliner:
    def __init__(self, module: str) -> None:
        declared = _DECLARATION.findall(module)
        self._widths = {name: int(top or 0) + 1 for _, top, name in declared}
        self._signed = {name for signed, _, name in declared if signed}
        uses = Counter(NAME.findall(module))
        # Once in its declaration, once in its definition, and once more.
        self._definitions = {
            name: value
            for name, value in _DEFINITION.findall(module)
            if MADE_UP.fullmatch(name) and (uses[name] == 3 or " " not in value)
            if _is_one_operation(value)
        }
        self._whole_wire = cache(self._whole_wire_once)

    def line(self, line: str) -> str:
        if len(line) > _LONGEST_LINE:
            return line
        if condition := _CONDITION.fullmatch(line):
            return condition[1] + _bare(self._whole(condition[2])) + condition[3]
        statement = _STATEMENT.fullmatch(line)
        if not statement or statement[2].startswith(("reg ", "initial ")):
            return line
        start, target, sign, value = statement.groups()
        width = self._width(target)
        value = self._low(value, width, alone=True) if width else self._whole_operands(value)
        target = re.sub(r"(?<=\[).*(?=\])", lambda index: _bare(self._whole(index[0])), target)
        return f"{start}{target} {sign} {_bare(value)};"

    def _low(self, expression: str, bits: int, *, alone: bool) -> str:
        """Its low `bits` are right. Only one that stands `alone` keeps its signedness."""
        operator, operands, form = _parsed(expression)
        if operator not in _MODULAR or (operator and self._is_signed(expression)):
            return self._whole_operands(expression)
        condition = [self._whole(operands.pop(0))] if operator == "?" else []
        lows = [self._low_term(term, bits, alone=alone and not operator) for term in operands]
        return _enclosed(operator, form, [*condition, *lows])

    def _low_term(self, term: str, bits: int, *, alone: bool) -> str:
        selection = _SELECTION.fullmatch(term)
        value = self._definitions.get(selection[1]) if selection else None
        if not selection or not value or (self._is_signed(value) and not alone):
            return self._whole(term)
        if int(selection[3] or selection[2] or 0) or self._width(term) < bits:
            return self._whole(term)
        text = self._low(value, bits, alone=alone)
        return text if alone or len(text) <= _LONGEST_PART else self._whole(term)

    def _whole_operands(self, expression: str) -> str:
        operator, operands, form = _parsed(expression)
        return _enclosed(operator, form, [self._whole(term) for term in operands])

    def _whole(self, term: str) -> str:
        return _BARE_NAME.sub(lambda name: self._whole_wire(name[0]), term)

    def _whole_wire_once(self, name: str) -> str:
        value, width = self._definitions.get(name), self._widths.get(name)
        if not value:
            return name
        operator, operands, _ = _parsed(value)
        sized = operands[1:] if operator == "?" else operands[: 1 if operator in _SHIFTS else 2]
        widths = [1] if operator in _TESTS else [self._width(term) for term in sized]
        if max(widths) != width or 0 in widths:
            return name
        if self._is_signed(value) and operator not in _TESTS:
            return name
        text = self._whole_operands(value)
        if operator == "~" and width == 1:
            text = f"!{text[1:]}"
        elif operator in _WIDENING:
            text = f"{{{_bare(text)}}}"
        return text if len(text) <= _LONGEST_PART else name

    def _width(self, term: str) -> int:
        """Zero for any term that is not understood, which is then left alone."""
        if term.startswith("{ "):
            widths = [self._width(part) for part in term[2:-2].split(", ")]
            return sum(widths) * all(widths)
        if constant := _CONSTANT.fullmatch(term):
            return int(constant[1])
        if not (selection := _SELECTION.fullmatch(term)):
            return 0
        name, high, low = selection.groups()
        return int(high) - int(low or high) + 1 if high else self._widths.get(name, 0)

    def _is_signed(self, expression: str) -> bool:
        names = re.findall(r"(\w+)\b(?! ?\[)", expression)
        return "$signed" in expression or "'s" in expression or not self._signed.isdisjoint(names)


def _enclosed(operator: str, form: str, operands: list[str]) -> str:
    """In a form that can stand as an operand."""
    if len(operands) == 1 and operator and operands[0][0] in "~!-":
        operands = [f"({operands[0]})"]
    text = form.format(*operands)
    return text if operator in ("", "~") or form == "!{}" else f"({text})"


def _bare(text: str) -> str:
    """Without the parentheses that `_enclosed` put around all of it."""
    return text[1:-1] if text.startswith("(") else text
