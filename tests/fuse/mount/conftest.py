import json
import shutil

import pytest

from tests.support import messages


@pytest.fixture(autouse=True)
def own_kept_area(tmp_path_factory, monkeypatch):
    """Keep mounts that are made by a plain `msgfs mount` out of the user's home too."""
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("state")))


@pytest.fixture
def source(tmp_path):
    """A folder's only file."""
    return messages.write(tmp_path / "source" / "x.msg")


@pytest.fixture
def corpus(shared, tmp_path):
    """A writable copy of the public test files, and what each should hold."""
    folder = shutil.copytree(shared / "corpus", tmp_path / "corpus", copy_function=shutil.copyfile)
    for path in (folder, *folder.glob("*/")):
        path.chmod(0o755)
    lines = (folder / "expected.jsonl").read_text().splitlines()
    return folder, [json.loads(line) for line in lines]
