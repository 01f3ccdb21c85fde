"""Measuring work without a clock."""

import sys


def steps(work):
    """How many lines of Python a call runs, so that a loop counts even if it calls nothing."""
    count = 0

    def trace(frame, event, argument):
        nonlocal count
        count += 1
        return trace

    previous = sys.gettrace()
    sys.settrace(trace)
    try:
        work()
    finally:
        sys.settrace(previous)
    return count
