"""The cores that are sized for one symbol a clock.

The deinterleaver reads the columns out of block RAM, so no later stage grows with the depth. Each
column then passes the syndromes, the solver and the search in turns of n clocks, while its block
waits for the verdict. `plan` works out the sizes.

A retry needs the outcome of the one before, which comes three turns later. So several blocks take
turns in the second decoder. Retries keep a block for long. To save block RAM, they start from a
column's stored syndromes, and errors wait as one bit for each symbol and a list for each column.
"""
