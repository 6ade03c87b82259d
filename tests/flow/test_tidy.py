"""The export rewrites Yosys's text. The result must read well, and do exactly the same."""

import operator
import re
from random import Random

import pytest
from amaranth import C, Cat, Module, Mux, Shape, Signal
from amaranth.back import rtlil
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from irsfec.flow import verilog
from irsfec.flow.tidy import tidied
from irsfec.hdl import CoreConfig
from irsfec.model import PRESETS
from irsfec.sim.rtl.sources import decoder_design

BINARY = [getattr(operator, name) for name in "add sub mul and_ or_ xor eq ne lt ge".split()]
INPUT_BITS, OUTPUT_BITS = 30, 3000


class Tangle(wiring.Component):
    """Random expressions of all widths and both signs, in wires, registers and conditions."""

    def __init__(self, seed):
        self.rng = Random(seed)
        super().__init__({"i": In(INPUT_BITS), "o": Out(OUTPUT_BITS)})

    def expression(self, leaves, depth):
        rng = self.rng
        if not depth:
            return rng.choice([*leaves, C(rng.randint(-3, 9))])
        a, b, c = (self.expression(leaves, rng.randrange(depth)) for _ in range(3))
        return rng.choice(
            [
                *(function(a, b) for function in BINARY),
                *(~a, -a, a.any(), a.all(), a.xor(), a.as_signed(), a.as_unsigned()),
                *(Mux(a, b, c), Cat(a, b), a[: rng.randint(1, len(a))], a[rng.randrange(len(a)) :]),
                *(a << b[:2], a >> b[:3], a.bit_select(b[:2], 2)),
            ]
        )

    def elaborate(self, platform):
        m, rng = Module(), self.rng

        def signal(name):
            return Signal(Shape(rng.randint(1, 9), rng.random() < 0.3), name=name)

        leaves = [signal(name) for name in ("before", *(f"leaf{n}" for n in range(7)))]
        m.d.sync += [leaf.eq(self.i[3 * n :]) for n, leaf in enumerate(leaves)]
        results = [signal(f"result{n}") for n in range(300)]
        results += map(signal, ["release", "table", "wait", "event"])
        for result in results:
            domain = m.d[rng.choice(["comb", "sync"])]
            domain += result.eq(self.expression(leaves, 4))
            if rng.random() < 0.5:
                with m.If(self.expression(leaves, 3).as_unsigned()):
                    domain += result[rng.randrange(len(result)) :].eq(self.expression(leaves, 3))
        m.d.comb += self.o.eq(Cat(results))
        return m


BENCH = f"""
module bench;
  reg clk = 0, rst = 0;
  reg [{INPUT_BITS - 1}:0] i = 0;
  wire [{OUTPUT_BITS - 1}:0] a, b;
  raw raw(.clk(clk), .rst(rst), .i(i), .o(a));
  neat neat(.clk(clk), .rst(rst), .i(i), .o(b));
  initial begin
    repeat (300) begin
      #1 clk = 1;
      #1 clk = 0;
      rst = $random % 50 == 0;
      i = $random;
      #1 if ((|(a ^ b)) === 1'b1 || ^b === 1'bx) $fatal(1, "differs in %h", a ^ b);
    end
    $display("PASS");
  end
endmodule
"""


@pytest.mark.parametrize("seed", range(3))
def test_tidying_changes_no_value(seed, icarus, tmp_path):
    raw = verilog._write_verilog(rtlil.convert(Tangle(seed), name="raw", emit_src=False))
    neat = tidied(raw).replace("module raw", "module neat")
    (tmp_path / "all.v").write_text(raw + neat + BENCH)
    assert icarus(tmp_path, "all.v").stdout.strip() == "PASS"
    assert neat.count("assign") < 0.6 * raw.count("assign")


def test_the_ccsds_receiver_reads_in_the_names_of_its_source():
    config = CoreConfig(PRESETS["ccsds"], serial=True, sync=True, forecast=True)
    text = decoder_design(config).verilog
    declared = re.findall(r"(?m)^  (?:wire|reg) (?:signed )?(?:\[\S+\] )?(\w+)", text)
    registers = re.findall(r"(?m)^ +(\w+)(?:\[[^=]*\])? <= ", text)
    made_up = re.compile(r"n\d+_*|nsignal.*|nauto.*|_\d+_")
    assert "received_read" in registers and not list(filter(made_up.fullmatch, registers))
    assert len(list(filter(made_up.fullmatch, declared))) < 0.3 * len(declared)
    assert "module irsfec_decoder__retry(" in text and "core__core" not in text
