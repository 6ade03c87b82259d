"""cocotb tests of the whole self-test, seen as a user sees it: two lights and a serial line."""

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles
from cocotbext.uart import UartSink

CLOCK_NS = 10
DIVISOR = 4


async def start(dut):
    cocotb.start_soon(Clock(dut.clk, CLOCK_NS, "ns").start())
    dut.fault.value = 0
    dut.rst.value = 1
    await ClockCycles(dut.clk, 2)
    dut.rst.value = 0
    return UartSink(dut.tx, baud=10**9 // (CLOCK_NS * DIVISOR), bits=8, stop_bits=1)


async def read_counters(uart):
    line = bytearray()
    while not line.endswith(b"\r\n"):
        line += await uart.read(1)
    fields = dict(field.split("=") for field in line.decode().split())
    assert list(fields) == ["blocks", "corrected", "failed", "wrong", "rows", "symbols", "bits"]
    assert {len(digits) for digits in fields.values()} == {10}
    return {name: int(digits, 16) for name, digits in fields.items()}


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def passes_until_a_fault(dut):
    uart = await start(dut)
    first, second = await read_counters(uart), await read_counters(uart)
    assert (dut.passing.value, dut.failing.value) == (1, 0)
    assert second["failed"] == second["wrong"] == 0
    assert first["blocks"] < second["blocks"]
    assert 0 < second["corrected"] < second["blocks"]
    assert second["corrected"] < second["rows"] < second["symbols"] < second["bits"]

    dut.fault.value = 1
    await ClockCycles(dut.clk, 300)
    dut.fault.value = 0
    await read_counters(uart)
    assert (await read_counters(uart))["failed"] > 0
    assert (dut.passing.value, dut.failing.value) == (0, 1)
