import pytest

from msgfs.commands.runner import local
from tests.support.finding import Finder


@pytest.fixture
def find(capsys, monkeypatch):
    monkeypatch.setattr(local, "core_count", lambda: 1)
    return Finder(capsys)
