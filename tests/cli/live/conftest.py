import signal
import socket
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

LOOPBACK = "127.0.0.1"
#: Only a test that fails waits so long.
PATIENCE = 120


class Station:
    """Runs `irsfec receive` in this process, while a thread plays the programs around it."""

    def __init__(self, irsfec):
        self._irsfec = irsfec
        self._is_running = False

    def run(self, line, play, status=0, *, ends_itself=False):
        """The pass ends with SIGTERM once `play` has returned. That result is kept as `played`."""

        def play_and_stop():
            try:
                self.wait_to_hear("ready to decode")
                return play()
            finally:
                if not ends_itself or sys.exception():
                    signal.pthread_kill(threading.main_thread().ident, signal.SIGTERM)

        self._is_running = True
        with ThreadPoolExecutor() as pool:
            playing = pool.submit(play_and_stop)
            try:
                run = self._irsfec(f"receive {line}", status)
            finally:
                self._is_running = False
            self.played = playing.result()
        return run

    def wait_for(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not condition():
            assert self._is_running and time.monotonic() < deadline
            time.sleep(0.005)

    def wait_to_hear(self, text, times=1):
        self.wait_for(lambda: sys.stderr.buffer.getvalue().decode().count(text) >= times)


@pytest.fixture
def station(irsfec):
    previous = signal.signal(signal.SIGTERM, lambda *_: None)
    socket.setdefaulttimeout(PATIENCE)
    yield Station(irsfec)
    socket.setdefaulttimeout(None)
    signal.signal(signal.SIGTERM, previous)


@pytest.fixture
def free_port():
    """Gives ports of this machine that the system has just found unused."""

    def find(kind=socket.SOCK_STREAM):
        with socket.socket(type=kind) as probe:
            probe.bind((LOOPBACK, 0))
            return probe.getsockname()[1]

    return find


@pytest.fixture
def goes(irsfec, payload):
    """Ten frames, and their symbols. All but the last leave before the pass ends."""
    data = payload(10 * 892)
    symbols = irsfec("encode payload - --link goes-hrit").out
    return [data[at : at + 892] for at in range(0, len(data), 892)], symbols
