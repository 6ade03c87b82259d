"""What release 7414a05 counted and offered."""

from importlib import import_module

import pytest

from irsfec.model import PRESETS
from irsfec.sim.link.channels import Channel
from irsfec.sim.link.frames import simulate
from irsfec.sim.link.task import Task


@pytest.mark.parametrize(
    "channel, point, options, counts",
    [
        ("bpsk", 6, {}, [32, 25, 0, 412, 2245, 0, 2758]),
        ("conv", 2, {}, [32, 20, 0, 2107, 1087, 0, 2933]),
        ("conv", 4, {"hard": 1}, [32, 23, 0, 1252, 1098, 0, 2757]),
        ("polar-sc", 2.6, {}, [32, 22, 0, 11097, 534, 0, 6540]),
        ("polar-sc", 2.6, {"permutation": 0}, [32, 16, 0, 6771, 514, 0, 4585]),
        ("polar-rep", 2.5, {}, [32, 10, 0, 6179, 440, 0, 6001]),
        ("polar-scl", 1.7, {}, [32, 12, 0, 8175, 457, 245, 6697]),
    ],
)
def test_each_noisy_channel_keeps_its_seeded_counts(channel, point, options, counts):
    task = Task(PRESETS["dvb"], Channel.named(channel, **options), point, "auto")
    assert simulate(task, 0, 32).sum(axis=0).tolist() == counts


@pytest.mark.parametrize(
    "module, name, home",
    [
        ("convolutional", "decode", "fast.inner.terminated"),
        ("lanes", "permute", "fast.inner.lanes"),
        ("polar", "PolarCode", "fast.inner.polar"),
        ("polar_decoder", "schedule", "fast.inner.polar_decoder"),
        ("polar_design", "source_means", "polar_design"),
    ],
)
def test_the_inner_codes_keep_their_import_paths(module, name, home):
    old, new = import_module(f"irsfec.sim.link.{module}"), import_module(f"irsfec.model.{home}")
    assert getattr(old, name) is getattr(new, name)
