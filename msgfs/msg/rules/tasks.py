"""Updating the properties that repeat a task's progress and its days (MS-OXOTASK 2.2.2.2).

The start and due date are days, stored as midnight of UTC. The common start and end are the same
midnights on the owner's clock, in UTC. The task names no zone, so their difference stands for it.
"""

from collections.abc import Iterator
from datetime import date, datetime, time

from msgfs.errors import InvalidValueError
from msgfs.mapi.times import DAY_TICKS, format_time
from msgfs.mapi.types import Value
from msgfs.msg.bag import Change, StoredBag
from msgfs.msg.rules.spans import is_date, to_ticks

_STATUS, _COMPLETE = "PidLidTaskStatus", "PidLidTaskComplete"
_PERCENT, _COMPLETED_ON = "PidLidPercentComplete", "PidLidTaskDateCompleted"
_START, _DUE = "PidLidTaskStartDate", "PidLidTaskDueDate"
_COMMON = {_START: "PidLidCommonStart", _DUE: "PidLidCommonEnd"}
_DAY_OF = {common: day for day, common in _COMMON.items()}
_NOT_STARTED, _IN_PROGRESS, _DONE = range(3)
#: The most by which a day starts earlier than in UTC.
_EASTMOST_TICKS = DAY_TICKS * 14 // 24


def is_task(message: StoredBag) -> bool:
    return f"{message.message_class.strip().lower()}.".startswith("ipm.task.")


def check_percent(message: StoredBag, name: str, value: Value | None) -> None:
    """Refuse a PidLidPercentComplete that is no fraction, in a task or in flagged mail."""
    is_fraction = not isinstance(value, float) or 0 <= value <= 1
    if name == _PERCENT and not is_fraction and message.file.is_guarded:
        raise InvalidValueError(
            f"{_PERCENT} is a fraction from 0 to 1, not {value:g}; write half as 0.5 or 50%"
        )


def changes(task: StoredBag, name: str, value: Value | None) -> Iterator[Change]:
    """Yield what follows the edit of a property of a task, or refuse it."""
    if name in _COMMON and isinstance(value, int | None):
        yield from _of_day(task, name, value)
    elif name in (_STATUS, _COMPLETE, _PERCENT, _COMPLETED_ON) and isinstance(value, int | float):
        yield from _of_progress(task, name, value)
    elif name in _DAY_OF and isinstance(value, int) and is_date(value):
        yield from _of_common(task, _DAY_OF[name], value)


def contradictions(task: StoredBag) -> Iterator[str]:
    status, percent = task.value(_STATUS), task.value(_PERCENT)
    is_done = {
        _STATUS: None if status is None else status == _DONE,
        _COMPLETE: task.value(_COMPLETE),
        _PERCENT: None if percent is None else percent == 1,
        _COMPLETED_ON: is_date(task.value(_COMPLETED_ON)) or None,
    }
    done = [name for name, says in is_done.items() if says]
    not_done = [name for name, says in is_done.items() if says is False]
    if percent is not None and not 0 <= percent <= 1:
        yield f"{_PERCENT} is not a fraction from 0 to 1"
    elif done and not_done:
        yield f"{done[0]} says that the task is complete, and {not_done[0]} that it is not"
    elif status == _NOT_STARTED and percent:
        yield f"{_STATUS} says that the task is not started, and {_PERCENT} that it is"
    start, due = task.value(_START), task.value(_DUE)
    if is_date(start) and is_date(due) and due < start:
        yield f"{_DUE} is before {_START}"
    for day, common in _COMMON.items():
        if is_date(task.value(day)) and is_date(task.value(common)) and not _agrees(task, day):
            yield f"{common} is another day than {day}"


def _of_progress(task: StoredBag, name: str, value: float) -> Iterator[Change]:
    status, percent = task.value(_STATUS) or _NOT_STARTED, task.value(_PERCENT) or 0.0
    if name == _STATUS:
        status = int(value)
    elif name == _PERCENT:
        percent = value
        # A task that is waiting or deferred stays so until it is complete.
        if percent == 1 or status in (_NOT_STARTED, _IN_PROGRESS, _DONE):
            status = _DONE if percent == 1 else _IN_PROGRESS if percent else _NOT_STARTED
    elif value if name == _COMPLETE else is_date(int(value)):
        status = _DONE
    elif status == _DONE:
        status = _IN_PROGRESS if 0 < percent < 1 else _NOT_STARTED
    if status == _DONE:
        percent = 1.0
    elif status == _NOT_STARTED or percent == 1:
        percent = 0.0
    yield Change(task, _STATUS, status)
    yield Change(task, _COMPLETE, status == _DONE)
    yield Change(task, _PERCENT, percent)
    if is_date(task.value(_COMPLETED_ON)) != (status == _DONE):
        today = to_ticks(datetime.combine(date.today(), time()))
        yield Change(task, _COMPLETED_ON, today if status == _DONE else None)


def _of_day(task: StoredBag, name: str, value: int | None) -> Iterator[Change]:
    """As in Outlook, a later start takes the due date along, and an early due date is refused."""
    yield from _moved(task, name, value)
    start, due = task.value(_START), task.value(_DUE)
    other = _DUE if name == _START else _START
    if value is None or not is_date(value) or not is_date(task.value(other)):
        return
    if other in task.pinned:
        return
    if name == _DUE and value < start and task.file.is_guarded:
        raise InvalidValueError(
            f"the task starts on {format_time(start)[:10]} and cannot be due before that; "
            f"first set {_START}"
        )
    if name == _START and value > due:
        yield from _moved(task, _DUE, value + (max(due - start, 0) if is_date(start) else 0))


def _of_common(task: StoredBag, day: str, value: int) -> Iterator[Change]:
    if _agrees(task, day) and not _is_same_day(value, task.value(day)):
        local = value + _EASTMOST_TICKS
        yield from _of_day(task, day, local - local % DAY_TICKS)


def _moved(task: StoredBag, day: str, value: int | None) -> Iterator[Change]:
    yield Change(task, day, value)
    if _agrees(task, day) or not is_date(task.value(_COMMON[day])):
        common = max(value + _offset(task, day), 0) if value and is_date(value) else value
        yield Change(task, _COMMON[day], common)


def _agrees(task: StoredBag, day: str) -> bool:
    own, common = task.value(day), task.value(_COMMON[day])
    return is_date(own) and is_date(common) and _is_same_day(common, own)


def _is_same_day(common: int, day: int) -> bool:
    """Whether a time is the start of a day somewhere, or within that day in UTC."""
    return -_EASTMOST_TICKS <= common - day < DAY_TICKS


def _offset(task: StoredBag, day: str) -> int:
    """Return how much later than in UTC a day starts for the owner, as far as the task shows."""
    known = (each for each in (day, *_COMMON) if _agrees(task, each))
    return next((task.value(_COMMON[each]) - task.value(each) for each in known), 0)
