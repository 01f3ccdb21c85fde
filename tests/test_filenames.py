"""File names and the stored names that they stand for."""

import random

import pytest

from msgfs import filenames

PIECES = ["%", "25", "2F", "2f", "20", "2E", "0A", "C2", "85", ".", "/", "\n", "\x85", "a", "é"]


def texts():
    chance = random.Random(0)
    return ["".join(chance.choices(PIECES, k=chance.randint(1, 7))) + "x" for _ in range(5000)]


def test_every_stored_name_comes_back_from_its_file_name_and_from_its_full_escape():
    for text in texts():
        name = filenames.from_text(text)
        assert filenames.to_text(name) == filenames.to_text(filenames.escape(text)) == text
        assert not name.startswith(".") and set(name).isdisjoint("/\n\x85")


@pytest.mark.parametrize("name", ["My%20File.pdf", "50%ab", "100%25", "a%2Fb", "a%2fb", "%2Eenv"])
def test_a_name_that_was_typed_is_shown_again(name):
    assert filenames.from_text(filenames.to_text(name)) == name
