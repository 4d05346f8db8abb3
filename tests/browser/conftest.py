import pytest

from harness import Daemon, Meshes
from page import Page, start_chromium


@pytest.fixture(scope="session")
def meshes(tmp_path_factory) -> Meshes:
    return Meshes(tmp_path_factory.mktemp("meshes"))


@pytest.fixture(scope="session")
def downloads(tmp_path_factory):
    return tmp_path_factory.mktemp("downloads")


@pytest.fixture(scope="session")
def chromium(downloads):
    with start_chromium(downloads) as driver:
        yield driver


@pytest.fixture
def page(chromium):
    page = Page(chromium)
    yield page
    errors = page.script_errors()
    chromium.get("about:blank")
    assert not errors


@pytest.fixture
def hurried(page):
    with page.hurried():
        yield


@pytest.fixture
def empty_daemon(tmp_path):
    with Daemon(tmp_path) as daemon:
        yield daemon


@pytest.fixture(scope="session")
def production_data(tmp_path_factory, meshes):
    """A baseline, and then a good part, a dented one and a foreign one."""
    with Daemon(tmp_path_factory.mktemp("production")) as daemon:
        daemon.prepare(meshes)
        daemon.judge(meshes.good(), serial="GOOD-1", lot="L1", station="north")
        daemon.judge(meshes.dented(), serial="DENT-1", lot="L2", station="north")
        daemon.judge(meshes.foreign(), serial="ODD-1", lot="L2", station="south")
    return daemon.data


@pytest.fixture
def daemon(tmp_path, production_data):
    with Daemon(tmp_path).with_copy_of(production_data) as daemon:
        yield daemon
