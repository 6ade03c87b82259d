import os
from pathlib import Path

import pytest

TESTS = Path(__file__).resolve().parent
#: All tests in these folders get the marker `rtl`.
RTL_FOLDERS = [TESTS / name for name in ("bench", "flow", "formal", "hdl", "sim/rtl")]


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if any(item.path.is_relative_to(folder) for folder in RTL_FOLDERS):
            item.add_marker(pytest.mark.rtl)


@pytest.fixture(autouse=True)
def only_rtl_tests_build(request, monkeypatch):
    """A test that lacks its marker finds nowhere to build, and so cannot slow `make quick`."""
    if not any(map(request.node.get_closest_marker, ("rtl", "soak"))):
        monkeypatch.setenv("IRSFEC_CACHE", f"{os.devnull}/this test needs the marker rtl")


@pytest.fixture(scope="session")
def outside_data():
    """The folder of other people's frames, which is not part of the project."""
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("IRSFEC_DATA", default))
    if not folder.is_dir():
        reason = f"no outside data in {folder}; set IRSFEC_DATA to its folder"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    return folder
