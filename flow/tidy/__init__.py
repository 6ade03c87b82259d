"""Makes the Verilog that Yosys writes fit to be read. The logic stays as it is.

Amaranth's own Yosys has no clean-up passes, and the full one takes over a minute to start the
first time. So these work on the text, which has one declaration or operator to a line.
"""

import re

from .expressions import with_whole_expressions
from .names import with_plain_names
from .registers import with_named_reads, with_one_block_per_register
from .wires import with_joined_parts, without_unread_wires

__all__ = ["tidied"]

_MODULE = re.compile(r"^module .*?^endmodule\n", re.MULTILINE | re.DOTALL)
# Yosys repeats a register's power-up value on each wire that names it.
_ALIAS_INIT = re.compile(r"^  \(\* init = .*\n", re.MULTILINE)
_RAM_OF_ZEROS = re.compile(
    r"^(  reg .* (\S+) +\[\d+:0\];\n)  initial begin\n(?:    .*'[hd]0+;\n)*  end\n"
    r"(?=  always @\(posedge \S+\) begin\n(?:    if .*\n)? +\2 ?\[)",
    re.MULTILINE,
)
_NO_RW_CHECK = "  (* no_rw_check = 1 *)\n"
_REPEATS = re.compile(r"(?<=[{,] )(\w+(?:\[\d+\])?)(?:, \1){2,}(?=, | })")
_ONE_STATEMENT = re.compile(r"(?m)^(  always @\*)\n(    .*\n)")
_EMPTY_WAKE_UP = re.compile(r"(if \(time_zero_\) )begin end\n    ([\w\\{][^=\n]*) = ")
_WAKE_UP = "  reg time_zero_;\n  initial time_zero_ = 0;\n"


def tidied(verilog: str) -> str:
    verilog = with_plain_names(_settled_at_time_zero(_ALIAS_INIT.sub("", verilog)))
    # No core needs Amaranth's initial zeros. Quartus spells `no_rw_check` as a RAM style.
    verilog = _RAM_OF_ZEROS.sub(r"\1", verilog)
    verilog = verilog.replace(_NO_RW_CHECK, f'{_NO_RW_CHECK}  (* ramstyle = "no_rw_check" *)\n')
    return "\n".join(map(_tidied_module, _MODULE.findall(verilog)))


def _tidied_module(module: str) -> str:
    module = _ONE_STATEMENT.sub(r"\1 begin\n    if (time_zero_) begin end\n\2  end\n", module)
    module = with_one_block_per_register(with_named_reads(without_unread_wires(module)))
    module = without_unread_wires(with_whole_expressions(with_joined_parts(module)))
    if "always @*" not in module:
        module = module.replace(_WAKE_UP, "")
    # Icarus drops an empty `if`, and would then never run a block whose inputs are constant.
    module = _EMPTY_WAKE_UP.sub(r"\1\2 = 0;\n    \2 = ", module)
    return _REPEATS.sub(lambda run: f"{{{run[0].count(',') + 1}{{{run[1]}}}}}", module)


def _settled_at_time_zero(verilog: str) -> str:
    """Makes every `always @*` run once at the start, also when read as SystemVerilog.

    Yosys wakes them with an initialized register, but SystemVerilog raises no event for that.
    """
    named = re.sub(r"\\\$auto\$verilog_backend\.cc:\d+:dump_module\$\d+ ", "time_zero_", verilog)
    return named.replace("  reg time_zero_ = 0;\n", _WAKE_UP)
