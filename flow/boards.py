"""The boards. A new one takes an entry here and its file in `constraints`."""

from dataclasses import dataclass, replace

from ..model.code import PRESETS, Code
from .devices import ECP5, GW1N, GW2A, ICE40, TANG_9K, TANG_20K, Device
from .pll import Ecp5Pll, GowinPll, Ice40Pll, Pll

__all__ = ["BOARDS", "Board", "Bridge"]

#: An FT2232H goes on below this by dividing its clock by four first.
_LARGEST_DIVISOR = 4 * 16384


@dataclass(frozen=True)
class Bridge:
    """The chip between USB and the UART. FTDI's divide their highest rate by eighths."""

    name: str
    highest_baud: int
    #: Otherwise any rate may be asked for.
    is_known: bool = True

    def nearest(self, baud: int) -> float:
        """The rate that comes of asking for `baud`. Below 2, the only divisors are 1 and 1.5."""
        if not self.is_known:
            return baud
        exact = self.highest_baud / baud
        divisors = (1, 1.5, min(max(round(8 * exact) / 8, 2), _LARGEST_DIVISOR))
        return self.highest_baud / min(divisors, key=lambda divisor: abs(divisor - exact))


_FT231X, _FT2232H = Bridge("FT231X", 3_000_000), Bridge("FT2232H", 12_000_000)
#: A microcontroller, whose rates depend on its firmware.
_TANG_BRIDGE = Bridge("USB bridge", 1_000_000, is_known=False)


@dataclass(frozen=True)
class Board:
    """The constraint file places clock_pad, button, led_pass, led_fail, uart_tx and uart_rx."""

    device: Device
    pll: type[Pll]
    oscillator_mhz: float
    #: The clock to try first. The build steps down from it until timing is met.
    clock_mhz: float
    #: The command that loads the bitstream, whose path replaces {}.
    programmer: str
    bridge: Bridge
    active_low: tuple[str, ...] = ()
    #: Further outputs, which every design must hold high.
    held_high: tuple[str, ...] = ()
    #: The self-test's code when the user names none.
    code: Code = PRESETS["dvb"]
    #: The data in one of the link's requests. Its two rings take twice as much each.
    packet_bytes: int = 1024
    #: The room for a bitstream, if it could be too little.
    slot_bytes: int | None = None
    #: What the user must do before programming.
    preparation: str = ""


_ULX3S = Board(
    Device(ECP5, "--85k --speed 6 --package CABGA381", "ulx3s-85f.lpf"),
    Ecp5Pll,
    oscillator_mhz=25,
    clock_mhz=125,
    programmer="openFPGALoader -b ulx3s {}",
    bridge=_FT231X,
    preparation="check the revision. For v3.1.6 and v3.1.7, build for ulx3s-85f-v316",
    held_high=("wifi_gpio0",),
)

BOARDS = {
    "ulx3s-85f": _ULX3S,
    "ulx3s-85f-v316": replace(
        _ULX3S, device=replace(_ULX3S.device, constraints="ulx3s-85f-v316.lpf"), preparation=""
    ),
    "orangecrab-25f": Board(
        Device(ECP5, "--25k --speed 8 --package CSFBGA285", "orangecrab-25f.lpf"),
        Ecp5Pll,
        oscillator_mhz=48,
        clock_mhz=180,
        programmer=(
            "cp {} {}.dfu && dfu-suffix -v 1209 -p 5af0 -a {}.dfu && dfu-util -a 0 -D {}.dfu"
        ),
        bridge=Bridge("your adapter", 3_000_000, is_known=False),
        slot_bytes=512 * 1024,
        preparation="hold the button while you plug it in. Only revision r0.2 is supported",
        active_low=("button", "led_pass", "led_fail"),
    ),
    "ecp5-evn": Board(
        Device(ECP5, "--um5g-85k --speed 8 --package CABGA381", "ecp5-evn.lpf"),
        Ecp5Pll,
        oscillator_mhz=12,
        clock_mhz=200,
        programmer="openFPGALoader -b ecp5_evn {}",
        bridge=_FT2232H,
        preparation=(
            "fit JP2 and remove JP1 for the 12 MHz clock. For the UART, remove R22 and R23, fit "
            "R34 and R35, and set the FTDI chip's port B to UART"
        ),
        active_low=("button", "led_pass", "led_fail"),
    ),
    "icebreaker": Board(
        Device(ICE40, "--up5k --package sg48", "icebreaker.pcf"),
        Ice40Pll,
        oscillator_mhz=12,
        clock_mhz=48,
        programmer="iceprog {}",
        bridge=_FT2232H,
        packet_bytes=256,
        active_low=("button", "led_pass", "led_fail"),
        code=Code(64, 61, depth=2),
    ),
    "tang-nano-9k": Board(
        Device(GW1N, f"{TANG_9K} --freq 27", "tang-nano-9k.cst"),
        GowinPll,
        oscillator_mhz=27,
        clock_mhz=81,
        programmer="openFPGALoader -b tangnano9k {}",
        bridge=_TANG_BRIDGE,
        active_low=("button", "led_pass", "led_fail"),
        code=Code(64, 61, depth=2),
    ),
    "tang-nano-20k": Board(
        Device(GW2A, f"{TANG_20K} --freq 27", "tang-nano-20k.cst"),
        GowinPll,
        oscillator_mhz=27,
        clock_mhz=135,
        programmer="openFPGALoader -b tangnano20k {}",
        bridge=_TANG_BRIDGE,
        active_low=("led_pass", "led_fail"),
        code=Code(64, 60, depth=3),
    ),
}
