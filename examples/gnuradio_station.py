"""A GNU Radio flowgraph that demodulates BPSK and serves its soft symbols to `irsfec receive`.

    irsfec encode data.bin sent.s --link goes-hrit
    python3 examples/gnuradio_station.py sent.s tcp 5001 &
    irsfec receive tcp://:5001 pass.cadu --link goes-hrit --end-after 2

Run it with the Python that has GNU Radio 3.10. In a station, a radio takes the place of
`simulated_radio`, which sends the symbols of a file at the pace of GOES HRIT.
"""

import socket
from argparse import ArgumentParser

from gnuradio import blocks, channels, digital, filter, gr, network, zeromq

SYMBOL_RATE, SAMPLES_PER_SYMBOL, ROLL_OFF = 927_000, 2, 0.5
LOOPBACK = "127.0.0.1"
#: The size of a symbol in the file, and in the output.
AMPLITUDE = 32
PULSE = filter.firdes.root_raised_cosine(1, SAMPLES_PER_SYMBOL, 1, ROLL_OFF, 33)
SEQUENCE_NUMBERS, DATAGRAM_BYTES = 1, 1472


def tcp_server(port):
    """Waits for one client. The TCP sink of GNU Radio 3.10.5 would abort when the signal ends."""
    with socket.create_server((LOOPBACK, port)) as server:
        return blocks.file_descriptor_sink(1, server.accept()[0].detach())


SINKS = {
    "tcp": tcp_server,
    "udp": lambda port: network.udp_sink(
        1, 1, LOOPBACK, port, SEQUENCE_NUMBERS, DATAGRAM_BYTES, True
    ),
    "zmq": lambda port: zeromq.pub_sink(1, 1, f"tcp://{LOOPBACK}:{port}"),
}


def simulated_radio(path, esn0):
    """Baseband samples with noise, and with a carrier and a clock that are both a little off."""
    noise = (SAMPLES_PER_SYMBOL / 10 ** (esn0 / 10)) ** 0.5
    return [
        blocks.file_source(1, path, False),
        blocks.throttle(1, SYMBOL_RATE),
        blocks.char_to_float(1, AMPLITUDE / SAMPLES_PER_SYMBOL),
        blocks.float_to_complex(),
        filter.interp_fir_filter_ccf(SAMPLES_PER_SYMBOL, PULSE),
        channels.channel_model(noise, frequency_offset=1e-4, epsilon=1.00002, noise_seed=1),
    ]


def demodulator():
    return [
        filter.fir_filter_ccf(1, PULSE),
        digital.symbol_sync_cc(digital.TED_GARDNER, SAMPLES_PER_SYMBOL, 0.002, 1.0, 1.0, 0.01),
        digital.costas_loop_cc(0.005, 2),
        blocks.complex_to_real(),
        blocks.float_to_char(1, AMPLITUDE),
    ]


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("symbols", help="a file that 'irsfec encode --link goes-hrit' wrote")
    parser.add_argument("sink", choices=SINKS, help="udp needs udp://:PORT?header=sequence")
    parser.add_argument("port", type=int)
    parser.add_argument("--esn0", type=float, default=1, help="of a symbol, in dB (default: 1)")
    args = parser.parse_args()
    flowgraph = gr.top_block()
    chain = [*simulated_radio(args.symbols, args.esn0), *demodulator(), SINKS[args.sink](args.port)]
    flowgraph.connect(*chain)
    flowgraph.run()
