"""The cores that take one or more whole rows a clock.

Wide registers have no reset, or all share one, since the flip-flops of an ECP5 tile do. Shared
operands are registered as bit matrices, so that each multiplier is only ANDs and XORs. A plain
register follows each block RAM, for the tools to absorb.
"""
