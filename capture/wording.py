"""Numbers in messages."""

__all__ = ["amount_of", "count_of"]


def count_of(number: int, noun: str) -> str:
    """A number with its noun, such as "1 block" or "1,024 blocks"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def amount_of(bits: int) -> str:
    """An amount as text: in bytes if they are whole, and in bits otherwise."""
    return count_of(bits, "bit") if bits % 8 else count_of(bits // 8, "byte")
