"""What a capture tells about a block that no decoder can know.

Shifted, inverted and constant blocks can be codewords. These stages follow the decoder, and flag
a result unless it is clearly the best explanation of the bits. `rule` does the weighing, and
`marked`, `unmarked`, `lines` and `packets` bring it what each kind of capture knows.
"""
