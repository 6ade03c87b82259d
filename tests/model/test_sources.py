"""The digest that keys the caches: it must hold all that a build can depend on, and little else."""

import ast
from importlib.util import resolve_name
from pathlib import Path
from types import ModuleType

import pytest

import irsfec
from irsfec import model
from irsfec.model import sources
from irsfec.model.sources import Sources

ROOT = Path(model.__file__).parents[1]


def imported_by_python(file):
    """Python's own answer: its parser, and the objects that the imports give."""
    package = ".".join(["irsfec", *file.parent.relative_to(ROOT).parts])
    for node in ast.walk(ast.parse(file.read_text())):
        if isinstance(node, ast.Import):
            assert not any(alias.name.startswith("irsfec") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            name = resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names if name.startswith("irsfec") else ():
                module = __import__(name, fromlist=[alias.name])
                thing = module if alias.name == "*" else getattr(module, alias.name)
                yield Path((thing if type(thing) is ModuleType else module).__file__)


@pytest.mark.parametrize("folder", ["model", "capture", "hdl", "flow", "sim"])
def test_every_import_of_the_package_is_followed(folder):
    files = set((ROOT / folder).rglob("*.py")) - {Path(sources.__file__)}
    assert files
    for file in files:
        assert set(sources._read(file)[1]) == set(imported_by_python(file)), file


def test_a_kernel_depends_on_the_constants_it_uses_and_not_on_other_kernels():
    files = Sources(ROOT / "model/fast/columns.py").files
    assert {ROOT / "model/code.py", ROOT / "model/fast/instructions.py"} <= files
    assert not {ROOT / "model/bounds.py", ROOT / "model/fast/diagonal.py"} & files


def test_names_that_are_loaded_on_use_are_followed(tmp_path):
    (tmp_path / "script.py").write_text("from irsfec import decode")
    assert {Path(irsfec.__file__), ROOT / "model/api.py"} <= Sources(tmp_path / "script.py").files


def test_the_digest_is_of_the_text_and_not_of_the_place(tmp_path):
    def digest(place, text):
        file = tmp_path / place / "package" / "deep" / "file.py"
        file.parent.mkdir(parents=True)
        file.write_bytes(text)
        return Sources(tmp_path / place).digest

    assert digest("a", b"x = 1\n") == digest("b", b"x = 1\r\n") != digest("c", b"x = 2\n")
