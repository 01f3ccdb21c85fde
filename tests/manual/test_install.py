"""The manual's lines for installing, upgrading and removing, run under a prefix of the test's."""

import os
import re
import shlex
import sys
import sysconfig

from tests.manual.pages import blocks, text_of
from tests.support.mounting import REPOSITORY, run


def test_the_system_packages_that_are_named_are_those_that_are_installed():
    (packages,) = re.findall(r"^packages=\((.*)\)", text_of("scripts/setup"), re.MULTILINE)
    assert f"`{packages}`" in " ".join(text_of("README.md").split())
    assert f"apt-get install {packages}\n" in blocks("docs/install.md", "sh")[0]


def test_installing_and_removing_leave_nothing(tmp_path):
    """The dependencies are borrowed from this environment, since building pyfuse3 takes long."""
    root, checkout = tmp_path / "root", tmp_path / "checkout"
    (root / "usr/local/bin").mkdir(parents=True)
    checkout.mkdir()
    run("cp", "-r", "msgfs", "pyproject.toml", "README.md", "LICENSE", checkout, cwd=REPOSITORY)
    install, remove = (
        re.sub(r"(?<!\S)/(opt|usr)/", rf"{root}/\1/", block)
        for block in blocks("docs/install.md", "sh")
    )
    prelude = f'apt-get() {{ :; }}; python3() {{ {shlex.quote(sys.executable)} "$@"; }}\n'
    environment = os.environ | {
        "PATH": f"{root}/usr/local/bin:{os.environ['PATH']}",
        "PYTHONPATH": sysconfig.get_path("purelib"),
        "PIP_NO_COMPILE": "1",
    }
    run("bash", "-ec", prelude + install, cwd=checkout, env=environment)
    assert list(root.glob("opt/msgfs/lib/*/site-packages/msgfs/__init__.py"))
    assert ".TH" in (root / "usr/local/share/man/man1/msgfs.1").read_text()
    run("bash", "-ec", remove, cwd=checkout)
    assert [path for path in root.rglob("*") if not path.is_dir()] == []
