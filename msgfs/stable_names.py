"""Keeping the names of recipients, attachments and records the same while a source is mounted.

A new mount names things by their order: `0`, `1`, `name (2).ext`. So that removing one does not
rename the others, the names that were given are carried from one version of the source to the next.
Each thing has a *label*, the name that it asks for, and a *fingerprint*, which tells it from others
with that label. In the next version it gets the name that went with both, or else with its label.
"""

from collections import defaultdict, deque
from collections.abc import Callable, Container, Mapping, Sequence

#: For some labels, the fingerprint and the name of each thing that had the label, in order.
PreviousNames = Mapping[str, Sequence[tuple[int, str]]]
#: Gives the fingerprint of the thing at an index. It is called only where needed.
Fingerprints = Callable[[int], int]


def remember(
    labels: Sequence[str],
    names: Sequence[str],
    fingerprint: Fingerprints,
    only: Container[str] | None = None,
) -> PreviousNames:
    """What `recall` needs to give these names again: for all labels, or `only` for some."""
    previous = defaultdict(list)
    for index, label in enumerate(labels):
        if only is None or label in only:
            previous[label].append((fingerprint(index), names[index]))
    return dict(previous)


def recall(
    labels: Sequence[str], fingerprint: Fingerprints, previous: PreviousNames
) -> dict[int, str]:
    """The previous name for each index that has one."""
    indexes = defaultdict(list)
    for index, label in enumerate(labels if previous else ()):
        if label in previous:
            indexes[label].append(index)
    recalled: dict[int, str] = {}
    for label, group in indexes.items():
        exact: dict[int, deque[str]] = defaultdict(deque)
        for old_fingerprint, name in previous[label]:
            exact[old_fingerprint].append(name)
        matched = {
            index: names.popleft() for index in group if (names := exact[fingerprint(index)])
        }
        taken = set(matched.values())
        left = (name for _, name in previous[label] if name not in taken)
        recalled |= matched
        recalled.update(zip((index for index in group if index not in matched), left, strict=False))
    return recalled
