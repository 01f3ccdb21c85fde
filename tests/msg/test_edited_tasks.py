"""What follows the progress and the days of a task."""

from datetime import UTC, date, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

import msgfs
from msgfs.mapi.times import parse_time
from tests.export import reading
from tests.support import edits as e

STATUS, COMPLETE, PERCENT = "PidLidTaskStatus", "PidLidTaskComplete", "PidLidPercentComplete"
DONE_ON, START, DUE = "PidLidTaskDateCompleted", "PidLidTaskStartDate", "PidLidTaskDueDate"
COMMON_START, COMMON_END = "PidLidCommonStart", "PidLidCommonEnd"


def day(number, hour=0):
    return datetime(2024, 3, number, hour, tzinfo=UTC)


def task(**changed):
    days = {START: "04", DUE: "15", COMMON_START: "04 05:00", COMMON_END: "15 05:00"}
    values = {name: parse_time(f"2024-03-{text}") for name, text in days.items()}
    return e.built("IPM.Task", **{STATUS: 1, COMPLETE: False, PERCENT: 0.25, **values, **changed})


def todo(message):
    return reading.calendar(message, "task.ics").walk("VTODO")[0]


@pytest.mark.parametrize("edit", [{STATUS: 2}, {COMPLETE: True}, {PERCENT: 1}, {DONE_ON: day(9)}])
@pytest.mark.parametrize(
    ("undo", "status", "percent"),
    [({STATUS: 3}, 3, 0), ({COMPLETE: False}, 0, 0), ({PERCENT: 0.5}, 1, 0.5)],
)
def test_each_sign_of_completion_brings_the_others(edit, undo, status, percent):
    (message := task()).update(edit)
    other, exported = e.independent(message), todo(message)
    assert (other.taskStatus, other.taskComplete, other.percentComplete) == (2, True, 1)
    assert (exported["STATUS"], exported["PERCENT-COMPLETE"]) == ("COMPLETED", 100)
    assert exported["COMPLETED"].dt.date() == (day(9).date() if DONE_ON in edit else date.today())
    message.update(undo)
    other = e.independent(message)
    assert (other.taskStatus, other.taskComplete, other.percentComplete) == (status, False, percent)
    assert DONE_ON not in message and todo(message)["STATUS"] != "COMPLETED"


def test_the_common_days_follow_on_the_owners_clock():
    message = task()
    message[DUE] = day(20)
    assert (message[COMMON_END], todo(message)["DUE"].dt) == (day(20, 5), day(20).date())
    message[COMMON_START] = day(6, 5)
    assert message[START] == day(6)
    del message[DUE]
    assert COMMON_END not in message
    message[DUE] = day(7)
    assert message[COMMON_END] == day(7, 5)


def test_a_task_is_never_due_before_it_starts():
    message = task()
    with pytest.raises(msgfs.InvalidValueError, match="starts on 2024-03-04"):
        message[DUE] = day(3)
    message[START] = day(16)
    assert (message[DUE], message[COMMON_END]) == (day(27), day(27, 5))


@pytest.mark.parametrize(
    ("values", "said"),
    [
        ({STATUS: 2}, "says that the task is complete"),
        ({DONE_ON: parse_time("2024-03-09")}, "says that the task is complete"),
        ({STATUS: 0}, "not started"),
        ({PERCENT: 50.0}, "not a fraction"),
        ({DUE: parse_time("2024-03-16")}, f"{COMMON_END} is another day"),
        (dict.fromkeys((DUE, COMMON_END), parse_time("2024-03-01")), f"{DUE} is before"),
    ],
)
def test_check_reports(values, said):
    (found,) = e.all_contradictions(task(**values))
    assert said in found


EDITS = st.one_of(
    st.tuples(st.just(STATUS), st.integers(0, 4)),
    st.tuples(st.just(COMPLETE), st.booleans()),
    st.tuples(st.just(PERCENT), st.sampled_from([0, 0.5, 1])),
    st.tuples(st.sampled_from([START, DUE, DONE_ON, COMMON_END]), st.integers(1, 28).map(day)),
)


@given(st.lists(EDITS, max_size=6))
def test_no_edits_make_a_contradiction(edits):
    message = task()
    for name, value in edits:
        try:
            message[name] = value
        except msgfs.InvalidValueError:
            assert name in (DUE, COMMON_END)
        assert not e.all_contradictions(message)
