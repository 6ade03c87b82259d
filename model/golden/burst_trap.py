"""How the cores find one burst in a DVB packet that a classic decoder has given up.

On the air, a packet's bytes are sent branch by branch. So a burst of up to 156 bytes spoils at
most 13 that are neighbours in that order. Erasing the right 13 leaves three checks, which hold.
"""

from collections.abc import Sequence

from ..forney import AIR_ORDER, BURST_BYTES, PACKET

__all__ = ["trapped_burst"]


def trapped_burst(packet: Sequence[int]) -> Sequence[int]:
    """The first 13 neighbours that explain all the syndromes, or nothing."""
    multiply = PACKET.field.multiply
    locators = [PACKET.beta_power(PACKET.n - 1 - byte) for byte in AIR_ORDER]
    product = [0] * PACKET.parity
    for byte in packet:
        product = [multiply(total, PACKET.beta_power(j)) ^ byte for j, total in enumerate(product)]

    # The syndromes times the window's locator polynomial. As the window slides, that gains the
    # factor 1 + X x of one byte, and loses that of another.
    for end, entering in enumerate(locators):
        leaving = locators[end - BURST_BYTES] if end >= BURST_BYTES else 0
        old, product = product, product[:1]
        for k in range(1, PACKET.parity):
            product.append(old[k] ^ multiply(entering, old[k - 1]) ^ multiply(leaving, product[-1]))
        if end >= BURST_BYTES - 1 and not any(product[BURST_BYTES:]):
            return AIR_ORDER[end + 1 - BURST_BYTES : end + 1]
    return ()
