import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

from tests.support.mounting import Mounts
from tests.support.second_reader import saved_copies, second_reader  # noqa: F401

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
# Hypothesis mixes in constants from the modules that happen to be loaded, so the examples of a test
# would depend on which tests its process has run before.
providers._get_local_constants = lambda: providers._local_constants


def skip_outside_ci(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def shared():
    """The folder of public test files."""
    default = Path(__file__).parents[2] / "shared"
    folder = Path(os.environ.get("MSGFS_SHARED", default)).resolve()
    if not (folder / "corpus").is_dir():
        skip_outside_ci(f"no public test files in {folder}; set MSGFS_SHARED")
    return folder


@pytest.fixture(scope="session")
def fuse_device():
    if not os.access("/dev/fuse", os.R_OK | os.W_OK):
        skip_outside_ci("/dev/fuse cannot be opened")


@pytest.fixture
def mount(fuse_device, tmp_path_factory):
    """`mount(source, "ro", ...)` gives the path of a real mount, which ends with the test."""
    with Mounts(tmp_path_factory.mktemp("mounts")) as mounts:
        yield mounts


@pytest.fixture(scope="session")
def root():
    if os.geteuid():
        skip_outside_ci("only root can mount a tmpfs, or act as another user")
