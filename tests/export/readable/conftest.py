import pytest

import msgfs
from msgfs.cfb.reader import is_compound_file
from tests.conftest import skip_outside_ci
from tests.support import browser as browsers


@pytest.fixture(scope="package")
def browser(tmp_path_factory):
    if not browsers.program():
        skip_outside_ci("Chromium is not installed")
    with browsers.Browser(tmp_path_factory.mktemp("profile")) as started:
        yield started


@pytest.fixture
def listener():
    with browsers.Listener() as listening:
        yield listening


@pytest.fixture(scope="package")
def corpus(shared):
    paths = sorted(shared.glob("corpus/*/*.msg"))
    return {p: msgfs.open_message(p) for p in paths if is_compound_file(p.read_bytes())}
