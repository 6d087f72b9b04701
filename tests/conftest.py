import pytest
from hypothesis import HealthCheck, settings

from tests.support import needs

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of real test data."""
    return needs.shared_data()


@pytest.fixture(scope="session")
def xlam(tmp_path_factory):
    """The built add-in."""
    from xl_addin.xlam import xlam_bytes

    path = tmp_path_factory.mktemp("addin") / "RailCap.xlam"
    path.write_bytes(xlam_bytes())
    return path


@pytest.fixture
def desk(xlam, tmp_path, monkeypatch):
    """A stand-in for Excel with the add-in loaded and no workbook open. A logged fault fails the test."""
    from tests.support.excel.desk import Desk
    from tests.support.excel.in_process import in_process
    from xl_addin.log import log_path

    monkeypatch.setenv("LOCALAPPDATA", str(tmp_path / "local"))
    monkeypatch.setenv("PYTHONPATH", str(needs.ROOT))
    with in_process() as outside:
        yield Desk(xlam, outside)
    assert not log_path().exists(), log_path().read_text("utf-8")


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The folder that `railcap demo` wrote."""
    from tests.support.programs import railcap

    folder = tmp_path_factory.mktemp("demo") / "railcap-demo"
    result = railcap("demo", folder)
    assert (result.returncode, result.stderr) == (0, "")
    return folder
