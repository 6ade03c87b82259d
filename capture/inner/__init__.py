"""Between a demodulator's symbols and the bits in which frames are sought. Data flows one way:

    bytes -> symbols  -> in the order sent -> steps    -> bits
            `symbols`    `interleaver`        `search`    `stage`

`sending` goes the other way.
"""
