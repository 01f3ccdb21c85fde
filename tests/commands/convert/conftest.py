"""Running `msgfs convert` in the test's own process."""

from typing import NamedTuple

import pytest

from msgfs.cli.main import main
from msgfs.commands.runner import local


class Result(NamedTuple):
    status: int
    last_line: str
    errors: str


@pytest.fixture
def convert(capsys, monkeypatch):
    monkeypatch.setattr(local, "core_count", lambda: 1)

    def run(*arguments):
        status = main(["convert", *map(str, arguments)])
        out, errors = capsys.readouterr()
        return Result(status, (out.splitlines() or [""])[-1], errors)

    return run
