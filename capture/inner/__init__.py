"""Between a demodulator's symbols and the bits in which frames are sought. Data flows one way:

    bytes -> symbols  -> in the order sent -> steps    -> bits
            `symbols`    `interleaver`        `search`    `viterbi`

`stage` has what that code shares with `polar`, and with no code at all, where `phase` orders QPSK.
`sending` goes the other way.
"""
