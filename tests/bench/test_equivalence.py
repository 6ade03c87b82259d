import pytest
from mutation.equivalence import Comparison
from mutation.miter import build_miter
from mutation.mutants import find_mutations, with_mutants
from mutation.prover import to_gates

from irsfec.sim.rtl.verilator import Design

#: `count` never passes 2, and `held` is seen only just after it was loaded. Of `rare` only one
#: value matters, which random data does not meet.
VERILOG = """\
module toy (
    input  wire         clk,
    input  wire         rst,
    input  wire [31:0]  s_axis_tdata,
    input  wire         s_axis_tvalid,
    input  wire         s_axis_tlast,
    output wire         s_axis_tready,
    output wire [2:0]   m_axis_tdata,
    output wire         m_axis_tvalid
);
  reg [1:0] count, held;
  reg found;
  wire [1:0] hidden, shown;
  wire loading, rare, looked_up;
  reg rom [1:0];
  initial begin
    rom[0] = 1'h1;
    rom[1] = 1'h0;
  end
  always @(posedge clk) begin
    count <= m_axis_tvalid ? 2'h0 : count + 2'h1;
    found <= rare;
    if (loading)
      held <= s_axis_tdata[1:0];
    if (rst)
      count <= 2'h0;
    if (rst)
      held <= 2'h0;
  end
  assign s_axis_tready = 1'h1;
  assign loading = count == 2'h1;
  assign rare = s_axis_tdata > 32'hfffffffe;
  assign m_axis_tvalid = count >= 2'h2;
  assign hidden = count & 2'h1;
  assign shown = held ^ hidden;
  assign looked_up = rom[found];
  assign m_axis_tdata = { looked_up, shown };
endmodule
"""
MUTATIONS = find_mutations(VERILOG)


@pytest.fixture(scope="module", params=[0, 3], ids=["unframed", "framed"])
def comparison(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("toy")
    return Comparison(Design(VERILOG, "toy"), MUTATIONS, folder, beats=request.param)


@pytest.mark.parametrize(
    ("change", "equivalent", "disturbed"),
    [
        ("became count > 2'h2", False, {"count", "held"}),
        ("became count | 2'h1", False, set()),
        ("count lost its reset", False, {"count", "held"}),
        ("became s_axis_tdata >= 32'hfffffffe", False, set()),
        ("became held | hidden", True, set()),
        ("loading became 1'h1", True, {"held"}),
        ("held lost its reset", True, {"held"}),
    ],
)
def test_only_a_change_that_the_ports_cannot_show_is_equivalent(
    comparison, change, equivalent, disturbed
):
    (mutation,) = (each for each in MUTATIONS if str(each).endswith(change))
    finding = comparison.examine(mutation, seconds=600)
    assert finding.equivalent is equivalent
    assert finding.disturbed == disturbed


def test_the_solver_gets_the_same_circuit_whatever_the_order_of_the_registers(tmp_path):
    switched = with_mutants(Design(VERILOG, "toy"), [MUTATIONS[:1]], switch_is_input=True)
    (tmp_path / "toy.v").write_text(switched.verilog)
    design, names = to_gates("toy.v", "toy", "mutant", tmp_path), ["count", "held"]
    assert build_miter(design, 1, names, []) == build_miter(design, 1, names[::-1], [])
    assert build_miter(design, 1, [], names) == build_miter(design, 1, [], names[::-1])
