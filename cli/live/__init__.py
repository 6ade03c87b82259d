"""What a live pass needs around the decoder. Threads keep either side from waiting for it.

    `sources` -> `read_ahead` -> the decoder, at the effort that `pace` allows -> `sinks`

Only `rehearsal` loads numpy, so that the input can be read while the rest is loading.
"""
