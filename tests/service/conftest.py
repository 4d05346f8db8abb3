import pytest

from harness import Daemon, Meshes


@pytest.fixture(scope="session")
def meshes(tmp_path_factory) -> Meshes:
    return Meshes(tmp_path_factory.mktemp("meshes"))


@pytest.fixture(scope="session")
def prepared_data(tmp_path_factory, meshes):
    """A data folder with one part type that has a baseline. Copy it; never change it."""
    with Daemon(tmp_path_factory.mktemp("prepared")) as daemon:
        daemon.prepare(meshes)
    return daemon.data


@pytest.fixture
def start(request, tmp_path_factory):
    """start(config, *flags) gives a running daemon, which is stopped after the test.

    It has a part type with a baseline, unless it is `empty`."""
    daemons = []

    def start_one(config: str = "", *flags: str, empty: bool = False, **options) -> Daemon:
        daemon = Daemon(tmp_path_factory.mktemp("daemon"), config, *flags)
        if not empty:
            daemon.with_copy_of(request.getfixturevalue("prepared_data"))
        daemons.append(daemon)
        return daemon.start(**options)

    yield start_one
    try:
        for daemon in daemons:
            daemon.stop()
    finally:
        for daemon in daemons:
            daemon.kill()


@pytest.fixture
def daemon(start) -> Daemon:
    return start()


@pytest.fixture
def empty_daemon(start) -> Daemon:
    return start(empty=True)
