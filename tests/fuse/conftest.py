import pytest

from tests.support import messages
from tests.support.requests import Requests


@pytest.fixture(autouse=True)
def state(tmp_path, monkeypatch):
    """The folder that holds the kept area."""
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    return tmp_path / "state"


@pytest.fixture
def source(tmp_path):
    return messages.write(tmp_path / "source/x.msg")


@pytest.fixture
def requests(source):
    return Requests(source)
