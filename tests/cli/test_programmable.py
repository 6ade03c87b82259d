"""A programmable receiver on real and made passes, under `sim` and on a simulated board."""

import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from irsfec.capture import Format
from irsfec.capture.batch import Result
from irsfec.capture.receiver import Receiver
from irsfec.flow.reference.receiver import ReceiverModel
from irsfec.hdl import CoreConfig
from irsfec.hdl.programmable.register_map import ADDRESSES, known_links, writes_for
from irsfec.model import LINKS, PRESETS, Code, Convolutional
from irsfec.sim.rtl.runner import Simulation
from irsfec.sim.rtl.synced import SyncedSession

pytestmark = pytest.mark.rtl

BY70 = replace(
    LINKS["trisat"],
    code=Code.preset("ccsds", depth=1, n=146, basis="conventional"),
    inner=Convolutional(order="A,~B"),
    nrzm=True,
)
RECORDINGS = [
    ("meteor_m2.s", LINKS["meteor-m2"], "int8"),
    ("trisat.f32", LINKS["trisat"], "float32"),
    ("by701.s", BY70, "int8"),
    ("terra_like.cadu", replace(LINKS["terra-db"], inner=None, nrzm=False), "none"),
]
#: With the Eb/N0 at which their own cores lose a few frames.
MADE = {"metop-ahrpt": 3.2, "jpss-hrd": 2.05, "jason-3": 2.5}


class OwnCore:
    """The model of the core that is built for just one link, in place of a session."""

    def __init__(self, config):
        self.model = ReceiverModel(config)
        self.symbol_port = config.symbol_port

    cut_off = property(lambda self: self.model.front_end.cut_off)
    taken = property(lambda self: self.model.front_end.taken)

    def frames(self, data, ends):
        return self.model.push(data, ends)


def good_frames(engine, link, soft, path):
    form = replace(Format.of_link(link), soft=soft)
    events = Receiver(form, "columns", engine=engine).run([Path(path).read_bytes()])
    results = (event for event in events if isinstance(event, Result))
    return [frame.tobytes() for result in results for frame in result.payload[result.good]]


def test_one_core_decodes_seven_links_in_turn_as_well_as_their_own_cores(irsfec, outside_data):
    passes = [(outside_data / name, link, soft) for name, link, soft in RECORDINGS]
    sent = {}
    for name, ebn0 in MADE.items():
        code = LINKS[name].code
        payload = np.random.default_rng(0).integers(256, size=(30, code.k * code.depth), dtype="u1")
        payload.tofile("payload")
        sent[Path(f"{name}.s")] = {frame.tobytes() for frame in payload}
        irsfec(f"encode payload sent --link {name}")
        irsfec(f"corrupt sent {name}.s --link {name} --ebn0 {ebn0} --seed 1")
        passes.append((Path(f"{name}.s"), LINKS[name], "int8"))

    core = CoreConfig(PRESETS["ccsds"], programmable=True)
    with Simulation(core, clocks_per_bit=1.02) as simulation:
        session = SyncedSession(simulation)
        for path, link, soft in passes:
            config = CoreConfig.of_link(link)
            session.set_link(config)
            got, own = (good_frames(each, link, soft, path) for each in (session, OwnCore(config)))
            print(f"\n{path.name}: {len(got)} frames, and {len(own)} with its own core")
            # Its traceback is longer at some rates, which saves a frame now and then.
            assert set(own) <= set(got) and own
            assert set(got) <= sent[path] if path in sent else got == own
    assert simulation.input_stalls == 0


def test_sim_sets_the_link_through_the_bus(irsfec, payload):
    data = payload(3 * 1195)
    irsfec("encode payload sent --link jason-3")
    assert irsfec("sim sent - --link jason-3 --output-format raw --programmable").out == data
    irsfec("encode payload bits --code ccsds-e8 --output-format cadu")
    assert irsfec("sim bits - --code ccsds-e8 --programmable").out == data


@pytest.mark.soak
def test_run_sets_a_boards_link_over_the_uart(irsfec, payload):
    for link, size in (("trisat", 223), ("metop-ahrpt", 892)):
        data = payload(3 * size)
        irsfec(f"encode payload sent --link {link}")
        line = f"run sent - --link {link} --output-format raw --programmable"
        assert irsfec(f"{line} --board ulx3s-85f --simulate").out == data


@pytest.mark.skipif(not shutil.which("gcc"), reason="there is no C compiler")
def test_the_c_header_writes_each_known_link(irsfec):
    irsfec("generate -o . --programmable --only decoder --name rx")
    links, words = known_links(), max(ADDRESSES.values()) // 4 + 1
    macros = ", ".join(f"IRSFEC_LINK_{name.upper().replace('-', '_')}" for name in links)
    Path("main.c").write_text(f"""
        #include <stdio.h>
        #include "rx.h"
        int main(void) {{
            static const struct irsfec_link links[] = {{{macros}}};
            for (unsigned index = 0; index < {len(links)}; ++index) {{
                uint32_t core[{words}] = {{0}};
                irsfec_set_link(core, &links[index]);
                fwrite(core, sizeof core, 1, stdout);
            }}
        }}""")
    subprocess.run(["gcc", "-std=c99", "-Wall", "-Wextra", "-Werror", "main.c"], check=True)
    written = np.frombuffer(subprocess.check_output("./a.out"), np.uint32).reshape(-1, words)
    for row, config in zip(written, links.values(), strict=True):
        assert [(at, row[at // 4]) for at, _ in writes_for(config)] == writes_for(config)
    assert set(LINKS) - set(links) == {"aqua-db", "sentinel-6", "dvb-s"}
    assert (
        "| `metop-ahrpt` | 4 | 255 | 32 | 1 | 0x1acffc1d | 1 | 0 | 6 |" in Path("rx.md").read_text()
    )
