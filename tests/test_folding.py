"""Folding makes texts equal that a reader cannot tell apart."""

import random
import unicodedata

from msgfs.folding import INVISIBLE, LOOK_ALIKES, fold


def test_look_alikes_and_invisible_characters_make_no_difference():
    chance = random.Random(0)
    for _ in range(300):
        plain = chance.choices([*LOOK_ALIKES, "a", "É", "ß", "한", " ", "\n"], k=8)
        dressed = "".join(
            (chance.choice(LOOK_ALIKES[each]) if each in LOOK_ALIKES else each)
            + chance.choice(["", *INVISIBLE])
            for each in plain
        )
        assert fold(unicodedata.normalize("NFD", dressed), keep_case=True) == "".join(plain)
        assert fold(dressed.upper()) == "".join(plain).casefold()


def test_accents_count():
    assert fold("café") != fold("cafe")
