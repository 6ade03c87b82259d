from collections import deque

import numpy as np
import pytest
from amaranth.sim import Simulator

from irsfec.hdl.rows.columns.path import ColumnPath
from irsfec.hdl.rows.columns.schedule import column_period, solver_count
from irsfec.model import PRESETS, Code, decode

SLOTS = 4

CODES = [
    Code(7, 3, depth=2, poly=0xB),  # too short for line rate
    Code(7, 4, depth=3, poly=0xD, first_root=5, root_step=3),  # odd n - k
    Code(7, 6, depth=5, poly=0xB, first_root=1),  # detects only
    Code(2, 1, depth=1, poly=0xB),
    Code(7, 5, depth=9, poly=0xB, first_root=2),
    Code(15, 11, depth=2, poly=0x13),  # the solver has no clock to spare
    Code(20, 16, depth=5, poly=0x25, first_root=30, root_step=7),  # shortened, uneven turns
    Code(40, 33, depth=4, poly=0x187, first_root=120, root_step=11),
]


def error_blocks(code, count, rng):
    """Errors on the zero codeword, each column with up to t + 2 of them, or with garbage."""
    blocks = np.zeros((count, code.n, code.depth), np.uint8)
    for block in blocks[1:]:
        for column in block.T:
            weight = min(code.n, rng.choice([*range(code.parity // 2 + 3), code.n]))
            rows = rng.choice(code.n, weight, replace=False)
            column[rows] = rng.integers(1, code.field.size, weight)
    return blocks


def syndrome_rows(code, block):
    rows = np.zeros((code.parity, code.depth), int)
    for row, column in np.argwhere(block):
        for j in range(code.parity):
            weight = code.beta_power((code.n - 1 - int(row)) * (code.first_root + j))
            rows[j, column] ^= code.field.multiply(int(block[row, column]), weight)
    return rows.tolist()


def run_path(path, code, blocks, rng, pause):
    """Return the corrections, having checked the timing. `pause` is the chance of an idle clock."""
    corrections = []

    async def bench(ctx):
        waiting, syndromes = deque(blocks), deque()
        starts, fetch_clocks = [], []
        fetchable = clock = 0
        while len(corrections) < len(blocks) * code.n:
            may_start = not starts or clock >= starts[-1] + path.period
            slot_free = len(starts) - len(fetch_clocks) // code.n < SLOTS
            if waiting and may_start and slot_free and rng.random() >= pause:
                syndromes.extend(enumerate(syndrome_rows(code, waiting.popleft())))
                starts.append(clock)
            ctx.set(path.syndromes.valid, bool(syndromes))
            if syndromes:
                j, row = syndromes.popleft()
                framed = {"data": row, "first": j == 0, "last": j == code.parity - 1}
                ctx.set(path.syndromes.payload, framed)

            row = len(fetch_clocks) % code.n
            fetching = len(fetch_clocks) < fetchable and rng.random() >= pause
            ctx.set(path.fetch.valid, fetching)
            ctx.set(path.fetch.payload, {"first": row == 0, "last": row == code.n - 1})
            if fetching:
                fetch_clocks.append(clock)

            assert ctx.get(path.decoded) == (clock - path.delay in starts)
            fetchable += code.n * ctx.get(path.decoded)
            assert ctx.get(path.correction.valid) == (clock - path.fetch_delay in fetch_clocks[-4:])
            if ctx.get(path.correction.valid):
                corrections.append(ctx.get(path.correction.payload))
                assert ctx.get(path.any_failed) == (corrections[-1].failed_columns != 0)
            await ctx.tick()
            clock += 1

    simulator = Simulator(path)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    return corrections


@pytest.mark.parametrize("code", CODES, ids=str)
@pytest.mark.parametrize("pause", [0, 0.6])
def test_corrections_are_those_of_the_model(code, pause):
    rng = np.random.default_rng([code.n, round(10 * pause)])
    blocks = error_blocks(code, max(3, 200 // (code.n + 4 * code.depth)), rng)
    expected = decode(code, blocks, "columns")

    corrections = run_path(ColumnPath(code, SLOTS), code, blocks, rng, pause)

    errors = np.reshape([list(answer.error) for answer in corrections], blocks.shape)
    np.testing.assert_array_equal(blocks ^ errors, expected.blocks)
    for index, answer in enumerate(corrections):
        block = index // code.n
        failed = [answer.failed_columns >> column & 1 for column in range(code.depth)]
        assert failed == expected.failed_columns[block].tolist()
        assert answer.dirty == (expected.status[block] != 0)


@pytest.mark.parametrize(
    ("name", "solvers"), [("dvb", 2), ("g709", 2), ("ccsds", 1), ("ccsds-e8", 1), ("dab-plus", 2)]
)
def test_presets_hold_line_rate_with_few_solvers(name, solvers):
    assert column_period(PRESETS[name]) == PRESETS[name].n
    assert solver_count(PRESETS[name]) == solvers


def test_only_codes_of_low_rate_miss_line_rate():
    for n in range(2, 256, 11):
        for parity in range(1, min(n, 65), 3):
            code = Code(n, n - parity, depth=64)
            assert column_period(code) == max(n, 2 * parity + 2)
