"""Every example in the manual is run, and has to print what the page shows.

console   commands after `$ `, in one shell for each page; `…` stands for any text
python    a program, run among the samples; each `print(...)  # text` has to print that text
sh        installing and removing, which `test_install.py` runs
text      what is no example: a tree, a line of fstab
"""

import re
import sys

import pytest

from tests.manual import shell
from tests.manual.pages import PAGES, blocks
from tests.support.mounting import run

COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)


def pages_with(language):
    return [page for page in PAGES if blocks(page, language)]


def is_shown_as(output, shown):
    """White space counts only as a break between words."""
    pattern = ".*".join(re.escape(" ".join(part.split())) for part in shown.split("…"))
    return re.fullmatch(pattern, " ".join(output.split())) is not None


@pytest.mark.parametrize("page", PAGES)
def test_each_block_is_of_a_kind_that_is_known(page):
    assert len(blocks(page)) == sum(
        len(blocks(page, k)) for k in ("console", "python", "sh", "text")
    )
    assert not any(re.search(r"^\s*\$ ", block, re.MULTILINE) for block in blocks(page, "text"))
    assert all(block.startswith("$ ") for block in blocks(page, "console"))
    assert page in ("README.md", "docs/install.md") or not blocks(page, "sh")


@pytest.mark.parametrize("page", pages_with("console"))
def test_the_commands_print_what_the_page_shows(page, fuse_device, tmp_path):
    steps = [step for block in blocks(page, "console") for step in COMMAND.findall(block)]
    with shell.sample_mount(tmp_path):
        results = shell.play([command for command, _ in steps], tmp_path)
    wrong = [
        f"$ {command}\n{output}(exit status {status})"
        for (command, shown), (output, status) in zip(steps, results, strict=True)
        if not is_shown_as(output, shown)
        or (status and not (shown.startswith("msgfs: ") or "damaged:" in shown))
    ]
    assert not wrong, "\n".join(wrong)


@pytest.mark.parametrize("page", pages_with("python"))
def test_the_programs_print_what_their_comments_say(page, tmp_path):
    program, home = "\n".join(blocks(page, "python")), shell.make_samples(tmp_path)
    shown = re.findall(r"print\(.*\)  # (.*)", program)
    result = run(sys.executable, "-c", program, cwd=home, env=shell.environment(tmp_path))
    assert shown and is_shown_as(result.stdout, "\n".join(shown)), result.stdout
