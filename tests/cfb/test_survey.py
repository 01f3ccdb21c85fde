"""The quick pass over a compound file: where it gives an answer, the reader gives the same."""

import random
import struct

import pytest

from msgfs.cfb.reader import CompoundFile, is_compound_file
from msgfs.cfb.survey import survey
from msgfs.cfb.tree import Stream
from tests.support import messages as m


def by_reader(storage):
    return {
        name: child.data[:] if isinstance(child, Stream) else by_reader(child)
        for name, child in storage.children.items()
    }


def loaded(tree):
    return {
        name: loaded(each) if isinstance(each, dict) else each[:] for name, each in tree.items()
    }


def check(data):
    """Tell whether the survey gave an answer."""
    tree = survey(data)
    if tree is not None:
        file = CompoundFile(data)
        assert file.damage == []
        assert loaded(tree) == by_reader(file.root)
    return tree is not None


def test_every_public_message_is_surveyed(shared):
    files = [path.read_bytes() for path in shared.glob("corpus/*/*.msg")]
    assert all(check(data) == is_compound_file(data) for data in files)


@pytest.mark.parametrize("version", [3, 4])
def test_no_damage_gets_past_the_survey(version):
    sound, chance = m.to_bytes(m.sample(), version), random.Random(version)
    # The numbers that are small or mark an end are those of the tables and the directory.
    numbers = enumerate(struct.unpack(f"<{len(sound) // 4}I", sound))
    places = [4 * at for at, number in numbers if 0 < number < 200 or number == 0xFFFFFFFE]
    answered = 0
    for _ in range(1200):
        data = bytearray(sound)
        for place in chance.sample(places, chance.choice([1, 1, 2])):
            old = int.from_bytes(data[place : place + 4], "little")
            new = chance.choice([old - 1, old + 1, chance.randrange(90), 0xFFFFFFFE, 0xFFFFFFFF])
            data[place : place + 4] = new.to_bytes(4, "little")
        answered += check(bytes(data))
    assert 100 < answered < 1100
    assert not any(check(sound[:size]) for size in range(0, len(sound) - 4096, 301))
