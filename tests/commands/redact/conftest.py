import pytest

from msgfs.cli.main import main


@pytest.fixture
def call(tmp_path, monkeypatch, capsys):
    """Runs `msgfs redact` in a new folder, and gives its status and all that it printed."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        status = main(["redact", *words])
        captured = capsys.readouterr()
        return status, captured.out + captured.err * ("--json" not in words)

    return run
