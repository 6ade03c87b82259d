"""The inner stage turns a demodulator's symbols into bits. For the convolutional code:

    bytes -> symbols  -> in the order sent -> steps    -> bits
            `symbols`    `interleaver`        `search`    `viterbi`

`stage` has what this shares with the `polar` code and with links that have no inner code. For those
links, `phase` finds the phase of QPSK. `sending` is the transmitter's side.
"""
