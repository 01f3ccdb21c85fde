"""The files inside AppleSingle and BinHex."""

import random
import struct
import subprocess

import pytest

from tests.contents.test_extraction import extracted
from tests.support import messages as m

#: As `binhex` of macutils writes a file named note.txt.
BINHEX = (
    b"(This file must be converted; you knew that already.)\n\n"
    b""":#'j[G'8ZG(Kd!&4&@&40380"!*!&(3!!!!$QhNjPC@4XC5#3!*!!N!#3!*!!N!!\nJBC!-N!!Z#[K3!!!:\n"""
)


def apple_single(name, data):
    entries = struct.pack(">H6I", 2, 3, 50, len(name), 1, 50 + len(name), len(data))
    return b"\0\5\x16\0\0\2\0\0" + bytes(16) + entries + name + data


def test_apple_single_gives_its_data_fork_under_its_own_name():
    assert extracted(m.file("x", apple_single(b"\x8a.txt", b"text"))) == ({"ä.txt": b"text"}, [])
    assert extracted(m.file("x", apple_single(b"", b"text"))) == ({"x": b"text"}, [])


@pytest.mark.parametrize("seed", range(8))
def test_binhex_of_macutils_gives_the_file_back(tmp_path, seed):
    chance = random.Random(seed)
    bytes_ = (chance.choice([b"\x90", b"\0", chance.randbytes(1)]) for _ in range(200))
    data = b"".join(byte * chance.choice([1, 1, 2, 5, 300]) for byte in bytes_)
    (tmp_path / "a.bin").write_bytes(data)
    text = subprocess.check_output(["binhex", "-d", "a.bin"], cwd=tmp_path, timeout=10)
    text = text.replace(b"\n", chance.choice([b"\n", b"\r", b"\r\n"]))
    assert extracted(m.file("a.hqx", text)) == ({"a.bin": data}, [])


@pytest.mark.parametrize(
    "data",
    [BINHEX[:-20], BINHEX.replace(b"C@4X", b"C@5X"), apple_single(b"a", b"text")[:-1]],
)
def test_damage_is_reported_and_gives_no_file(data):
    files, problems = extracted(m.file("x", data))
    assert (files, len(problems)) == ({}, 1)
