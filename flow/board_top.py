"""The top level of a bitstream: a design between a board's pins and its PLL."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from amaranth import ClockDomain, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from ..hdl.board.link.top import UartDecoder
from ..hdl.board.selftest.top import SelfTest
from ..hdl.config import CoreConfig
from ..hdl.config.rules import LINK, SELF_TEST, refuse_unbuilt
from ..hdl.plumbing.uart import LEAST_DIVISOR
from ..model.errors import InputError
from .boards import BOARDS, Board
from .flags import core_flags
from .pll import Pll
from .pll_primitives import pll_circuit
from .verilog import component_verilog

__all__ = ["BAUD", "LINK_GREETING", "BoardDesign", "LinkDesign", "SelfTestDesign"]

#: The self-test's.
BAUD = 115_200
#: How a link's description starts. The number is that of the protocol.
LINK_GREETING = "irsfec link 1"
#: The reset outlasts the PLL's lock by 2^10 clocks of the oscillator.
_SETTLE_BITS = 10
#: Three clocks a bit at 12 Mbaud. The UART sets a link's speed, so a faster clock gains nothing.
_LINK_MHZ = 36
_BAUD_TOLERANCE = 0.01
_COMMON_BAUDS = (1_000_000, 921_600, 500_000, 460_800, 230_400, 115_200, 9_600)


@dataclass(frozen=True)
class BoardDesign(ABC):
    config: CoreConfig
    board_name: str

    name: ClassVar[str]

    def __post_init__(self) -> None:
        if self.board_name not in BOARDS:
            raise InputError(f"unknown board {self.board_name!r}; choose {', '.join(BOARDS)}")

    @property
    def board(self) -> Board:
        return BOARDS[self.board_name]

    @property
    def top(self) -> str:
        return f"irsfec_{self.name}"

    @property
    def fixed_mhz(self) -> float | None:
        """The clock, if a build must not step down from it."""
        return None

    def pll(self, clock_mhz: float | None = None) -> Pll:
        board = self.board
        limit = clock_mhz or self.fixed_mhz or board.clock_mhz
        return board.pll.fastest(board.oscillator_mhz, limit)

    def verilog(self, pll: Pll) -> str:
        return component_verilog(BoardTop(self, pll), self.top)

    @abstractmethod
    def build(self, m: Module, pll: Pll, button: Value, rx: Value) -> tuple[Value, Value, Value]:
        """Add the design to `m`, and give the two LEDs and the UART's output."""


class SelfTestDesign(BoardDesign):
    name = "selftest"

    def __post_init__(self) -> None:
        super().__post_init__()
        refuse_unbuilt(self.config, [SELF_TEST])

    def build(self, m: Module, pll: Pll, button: Value, rx: Value) -> tuple[Value, Value, Value]:
        hertz = round(self.board.oscillator_mhz * 1e6)
        selftest = SelfTest(self.config, round(hertz / BAUD), hertz, uart_domain="oscillator")
        m.submodules.selftest = selftest
        m.d.comb += selftest.fault.eq(button)
        return selftest.passing, selftest.failing, selftest.tx


@dataclass(frozen=True)
class LinkDesign(BoardDesign):
    #: By default the board's highest.
    baud: int = 0

    name = "link"

    def __post_init__(self) -> None:
        super().__post_init__()
        refuse_unbuilt(self.config, [LINK])
        object.__setattr__(self, "baud", self.baud or self.board.bridge.highest_baud)
        if not self._bridge_makes(self.baud):
            self.divisor(self.pll())

    @property
    def fixed_mhz(self) -> float:
        return _LINK_MHZ

    @property
    def description(self) -> str:
        """What the board tells its host."""
        return f"{LINK_GREETING} --board {self.board_name} {core_flags(self.config.hardware)}"

    def verilog(self, pll: Pll) -> str:
        # A refusal in mid-circuit would bring warnings about the unused parts.
        self.divisor(pll)
        return super().verilog(pll)

    def divisor(self, pll: Pll) -> int:
        if obstacle := self._obstacle(self.baud, pll):
            highest = self.board.bridge.highest_baud
            rates = {highest * 2 // halves for halves in range(2, 13)} | set(_COMMON_BAUDS)
            usable = [rate for rate in sorted(rates)[::-1] if not self._obstacle(rate, pll)]
            listed = ", ".join(map(str, usable)) or "none"
            raise InputError(
                f"{obstacle}; change --baud or --clock. At {pll.mhz:g} MHz these work: {listed}"
            )
        return round(pll.mhz * 1e6 / self.baud)

    def _bridge_makes(self, baud: int) -> bool:
        return abs(self.board.bridge.nearest(baud) / baud - 1) <= _BAUD_TOLERANCE

    def _obstacle(self, baud: int, pll: Pll) -> str:
        """Why the board cannot use this rate, or nothing."""
        bridge, exact = self.board.bridge, pll.mhz * 1e6 / baud
        if not self._bridge_makes(baud):
            return f"the {self.board_name}'s {bridge.name} cannot make {baud:,} baud"
        if round(exact) < LEAST_DIVISOR or abs(round(exact) / exact - 1) > _BAUD_TOLERANCE:
            return (
                f"{baud:,} baud is {exact:.2f} clocks a bit at {pll.mhz:g} MHz, but the UART "
                f"needs a whole number, {LEAST_DIVISOR} or more"
            )
        return ""

    def build(self, m: Module, pll: Pll, button: Value, rx: Value) -> tuple[Value, Value, Value]:
        link = UartDecoder(
            self.config.hardware, self.description, self.divisor(pll), self.board.packet_bytes
        )
        m.submodules.link = link
        m.d.comb += link.rx.eq(rx)
        return link.greeted, link.failing, link.tx


class BoardTop(wiring.Component):
    def __init__(self, design: BoardDesign, pll: Pll) -> None:
        self._design = design
        self._pll = pll
        super().__init__(
            {
                "clock_pad": In(1),
                "button": In(1),
                "led_pass": Out(1),
                "led_fail": Out(1),
                "uart_tx": Out(1),
                "uart_rx": In(1),
                **{port: Out(1) for port in design.board.held_high},
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.domains.sync = sync = ClockDomain()
        m.domains.oscillator = oscillator = ClockDomain(reset_less=True)
        locked = Signal()
        m.submodules.pll = pll_circuit(self._pll, self.clock_pad, oscillator.clk, sync.clk, locked)

        was_locked = Signal()
        settling = Signal(_SETTLE_BITS + 1)
        m.submodules.lock_input = FFSynchronizer(locked, was_locked, o_domain="oscillator")
        with m.If(~was_locked):
            m.d.oscillator += settling.eq(0)
        with m.Elif(~settling[-1]):
            m.d.oscillator += settling.eq(settling + 1)
        m.submodules.reset = FFSynchronizer(~settling[-1], sync.rst, init=1, stages=3)

        board = self._design.board
        inverted = {port: port in board.active_low for port in self.signature.members}
        button = self.button ^ inverted["button"]
        passing, failing, tx = self._design.build(m, self._pll, button, self.uart_rx)
        m.d.comb += [
            self.led_pass.eq(passing ^ inverted["led_pass"]),
            self.led_fail.eq(failing ^ inverted["led_fail"]),
            self.uart_tx.eq(tx),
            *(getattr(self, port).eq(1) for port in board.held_high),
        ]
        return m
