import pytest

from msgfs.cli.main import main
from tests.support import messages as m


@pytest.fixture
def call(capsys):
    def call(*arguments, status=0):
        assert main(list(map(str, arguments))) == status, capsys.readouterr().err
        return "".join(capsys.readouterr())

    return call


@pytest.fixture
def tree(tmp_path, call):
    call("unpack", m.write(tmp_path / "x.msg"), tmp_path / "tree")
    return tmp_path / "tree"
