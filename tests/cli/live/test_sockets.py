"""`receive` between real sockets on loopback, with the libraries' own peers."""

import os
import socket
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pynng
import pytest
import zmq

HERE = "127.0.0.1"
RAW = "--link goes-hrit --output-format raw"


def pieces(data, size):
    return [data[start : start + size] for start in range(0, len(data), size)]


def has_frames(count):
    return lambda: Path("out").stat().st_size >= 892 * count


@pytest.fixture
def context():
    made = zmq.Context()
    made.rcvtimeo = 120_000
    yield made
    made.destroy(linger=0)


@pytest.fixture
def listener():
    """A UDP socket and its port."""
    with socket.socket(type=socket.SOCK_DGRAM) as made:
        made.bind((HERE, 0))
        made.settimeout(120)
        yield made, made.getsockname()[1]


def test_a_tcp_source_is_waited_for_and_reconnected(station, irsfec, goes, free_port, report):
    frames, port = goes[0], free_port()
    floats = irsfec("encode payload - --link goes-hrit --soft float32").out

    def play():
        station.wait_to_hear(f"tcp://{HERE}:{port}: Connection refused; trying again")
        with socket.create_server((HERE, port)) as server:
            # The first connection breaks within a symbol.
            for data in (floats[: 4 * 40_000 + 1], floats):
                with server.accept()[0] as client:
                    client.sendall(data)
        station.wait_to_hear("the connection has ended", times=2)
        station.wait_for(has_frames(11))

    start = time.time()
    station.run(f"tcp://:{port} out {RAW} --soft float32 --report report", play)
    assert pieces(Path("out").read_bytes(), 892) == frames[:2] + frames
    times = [block["time"] for block in report()["blocks"]]
    assert start - 1 < times[0] < time.time()
    assert times[-1] - times[-2] == pytest.approx(16384 / 927_000, abs=1e-5)


@pytest.mark.parametrize("is_numbered", [False, True])
def test_a_udp_source_ends_with_an_empty_datagram(station, goes, free_port, is_numbered):
    (frames, symbols), port = goes, free_port(socket.SOCK_DGRAM)
    datagrams = pieces(symbols, 200 if is_numbered else 8000)
    if is_numbered:
        datagrams = [n.to_bytes(8, "little") + data for n, data in enumerate(datagrams, 1)]
        # One is lost, and another comes too late. Their places are kept, and so are the frames.
        datagrams[101], datagrams[102] = datagrams[102], datagrams[101]
        del datagrams[300]

    def play():
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            for number, datagram in enumerate([b"", *datagrams, b""]):
                sender.sendto(datagram, (HERE, port))
                time.sleep(0.002 * (number % 10 == 0))

    source = f"udp://:{port}{'?header=sequence' * is_numbered}"
    run = station.run(f"{source} out {RAW}", play, ends_itself=True)
    assert Path("out").read_bytes() == b"".join(frames)
    assert ("2 datagrams in all did not arrive" in run.err) == is_numbered


def test_a_zeromq_source(station, goes, free_port, context):
    (frames, symbols), port = goes, free_port()

    def play():
        station.wait_to_hear(f"zmq://{HERE}:{port}: the connection was refused")
        with context.socket(zmq.XPUB) as publisher:
            publisher.bind(f"tcp://{HERE}:{port}")
            publisher.recv()  # The subscription.
            for piece in pieces(symbols, 4096):
                publisher.send_multipart([b"key", piece])
            station.wait_for(has_frames(9))

    assert "connected" in station.run(f"zmq://:{port} out {RAW}", play).err
    assert Path("out").read_bytes() == b"".join(frames)


def test_a_nanomsg_source_that_starts_twice(station, goes, free_port):
    (frames, symbols), port = goes, free_port()
    # goestools sends a 1 as a negative symbol.
    negated = bytes(-value % 256 for value in symbols)

    def play():
        station.wait_to_hear(f"nng://{HERE}:{port}: Connection refused")
        for turn in (1, 2):
            with pynng.Pub0(listen=f"tcp://{HERE}:{port}", send_buffer_size=100) as publisher:
                station.wait_to_hear("connected", times=turn)
                station.wait_for(lambda: publisher.pipes)
                for piece in [*pieces(negated, 4096), bytes(60_000)]:
                    publisher.send(piece)
                station.wait_for(has_frames(10 * turn))
            station.wait_to_hear("the connection has ended", times=turn)

    station.run(f"nng://:{port} out {RAW}", play)
    assert Path("out").read_bytes() == b"".join(frames) * 2


def test_every_kind_of_sink_at_once(station, goes, pipe, free_port, context, listener):
    (frames, symbols), (udp, udp_port) = goes, listener
    tcp_port, zmq_port, nng_port = (free_port() for _ in range(3))

    def play():
        tcp = peers.enter_context(socket.create_connection((HERE, tcp_port)))
        subscriber = context.socket(zmq.SUB)
        subscriber.subscribe(b"")
        events = subscriber.get_monitor_socket(zmq.EVENT_HANDSHAKE_SUCCEEDED)
        subscriber.connect(f"tcp://{HERE}:{zmq_port}")
        events.recv_multipart()
        nng = peers.enter_context(pynng.Sub0(topics=b"", recv_timeout=120_000))
        nng.dial(f"tcp://{HERE}:{nng_port}", block=True)
        # xrit-rx speaks nanomsg's protocol by itself.
        bare = peers.enter_context(socket.create_connection((HERE, nng_port)))
        bare.sendall(bytes.fromhex("00 53 50 00 00 21 00 00"))
        assert bare.recv(8) == bytes.fromhex("00 53 50 00 00 20 00 00")
        time.sleep(0.2)  # Neither library tells a subscriber when its publisher knows of it.
        pipe.write(symbols)
        assert udp.recv(2000) == frames[0]
        return tcp, subscriber, nng, bare

    sinks = [
        f"tcp://:{tcp_port}?format=kiss",
        f"udp://:{udp_port}?format=raw",
        f"zmq://localhost:{zmq_port}?format=raw&frames=4",
        f"nng://{HERE}:{nng_port}?format=raw",
    ]
    with ExitStack() as peers:
        run = station.run(f"- out - {' '.join(sinks)} --link goes-hrit", play)
        tcp, subscriber, nng, bare = station.played
        assert [cadu[4:896] for cadu in pieces(run.out, 1024)] == frames
        assert Path("out").read_bytes() == run.out
        kiss = tcp.makefile("rb").read().strip(b"\xc0").split(b"\xc0\xc0")
        unescaped = [x.replace(b"\xdb\xdc", b"\xc0").replace(b"\xdb\xdd", b"\xdb") for x in kiss]
        assert unescaped == [b"\0" + frame for frame in frames]
        assert [udp.recv(2000) for _ in range(9)] == frames[1:]
        assert [subscriber.recv() for _ in range(3)] == pieces(b"".join(frames), 4 * 892)
        assert [nng.recv() for _ in range(10)] == frames
        assert bare.makefile("rb").read() == b"".join((892).to_bytes(8) + x for x in frames)


def test_slow_and_dead_sinks_hold_up_no_other(
    station, irsfec, payload, pipe, free_port, monkeypatch
):
    data = payload(3008 * 100)
    sent, port, nobody = irsfec("encode payload -").out, free_port(), free_port(socket.SOCK_DGRAM)
    monkeypatch.setattr("irsfec.cli.live.outlet._CAPACITY", 2 * len(data))
    monkeypatch.setattr("irsfec.cli.receiving._PATIENCE_SECONDS", 0.1)
    os.mkfifo("unread")

    def play():
        stalled.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        stalled.connect((HERE, port))
        socket.create_connection((HERE, port)).close()
        for turn in range(1, 41):
            pipe.write(sent)
            station.wait_for(lambda: Path("out").stat().st_size == turn * len(data))  # noqa: B023

    with socket.socket() as stalled:
        said = station.run(f"- out unread tcp://:{port} udp://:{nobody}", play).err
        client = f"the client at {HERE}:{stalled.getsockname()[1]}"
    assert Path("out").read_bytes() == 40 * data
    warning, datagrams = "is too slow, and loses blocks", f"udp://{HERE}:{nobody}"
    assert f"unread {warning}" in said and f"{client} {warning}" in said
    # On a busy machine the datagrams may fall behind too.
    assert said.count(warning) == 2 + (f"{datagrams} {warning}" in said)
    assert "it gets no more blocks" in said
    assert f"{datagrams}: Connection refused; sending goes on" in said


@pytest.mark.parametrize("scheme", ["tcp", "zmq", "nng"])
def test_a_busy_port_is_named_and_leaves_no_file(irsfec, scheme):
    Path("in").touch()
    with socket.create_server((HERE, 0)) as other:
        address = f"{scheme}://{HERE}:{other.getsockname()[1]}"
        said = irsfec(f"receive in out {address} --report report", status=2).err
    assert f"{address}: Address" in said and "in use" in said
    assert os.listdir() == ["in"]


def test_a_busy_port_of_a_source_too(irsfec, listener):
    said = irsfec(f"receive udp://:{listener[1]} out", status=2).err
    assert f"udp://{HERE}:{listener[1]}: Address already in use" in said


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "give a SOURCE and at least one SINK"),
        ("in", "give a SOURCE and at least one SINK"),
        ("http://:80 out", "starts with tcp://, udp://"),
        ("tcp://5001 out", "tcp://HOST:PORT or tcp://:PORT"),
        ("tcp://:70000 out", "a port from 1 to 65535"),
        ("tcp://:5001?header=sequence out", "for udp://"),
        ("in udp://:5001?format=png", "format must be one of"),
        ("in udp://:5001?frames=0", "frames must be 1 to"),
        ("in udp://:5001?size=7", "not size"),
        ("in in", "the same file"),
        ("in out out", "the same file"),
        ("in .", "Is a directory"),
        ("in absent/out", "absent/out: No such file"),
        ("absent out", "absent: No such file"),
    ],
)
def test_mistakes_are_named(irsfec, line, cause):
    Path("in").write_text("earlier")
    assert cause in irsfec(f"receive {line}", status=2).err
    assert os.listdir() == ["in"]


@pytest.mark.parametrize(("scheme", "module"), [("zmq", "zmq"), ("nng", "pynng")])
def test_a_missing_library_is_named(irsfec, monkeypatch, free_port, scheme, module):
    monkeypatch.setitem(sys.modules, module, None)
    assert "pip install py" in irsfec(f"receive {scheme}://:{free_port()} out", status=3).err
