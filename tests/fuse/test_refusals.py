"""The errno and the line in the log that an error gets."""

import errno

import pytest

from msgfs import errors
from msgfs.fuse.refusals import Log


@pytest.mark.parametrize(
    ("base", "number"),
    [
        (errors.LimitError, errno.ENOSPC),
        (errors.AccessError, errno.EACCES),
        (errors.InvalidValueError, errno.EINVAL),
        (errors.FormatError, errno.EIO),
    ],
)
def test_a_subclass_gets_the_errno_of_its_base_and_its_own_words(base, number):
    log = Log()
    assert log.refuse("x.msg", type("Special", (base,), {})("the cause")) == number
    assert log.content().endswith(b"Z x.msg: the cause\n")


def test_a_refusal_that_repeats_an_earlier_one_is_logged_again():
    log = Log()
    for _ in range(3):
        log.refuse("x.msg", errors.InvalidValueError("the cause"))
    assert log.content().count(b"the cause") == 3


def test_a_name_cannot_forge_a_line_or_reach_the_terminal():
    log = Log()
    log.refuse("a\nb\x1b[2J", errors.InvalidValueError("c\nd"))
    assert log.content().count(b"\n") == 1 and b"\x1b" not in log.content()
