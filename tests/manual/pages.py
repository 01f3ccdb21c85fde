"""The pages of the manual, and the fenced blocks in them."""

import re

from tests.support.mounting import REPOSITORY

PAGES = ["README.md", *sorted(f"docs/{path.name}" for path in REPOSITORY.glob("docs/*.md"))]


def text_of(page):
    return (REPOSITORY / page).read_text()


def blocks(page, language=None):
    found = re.findall(r"^```(\w*)\n(.*?)^```$", text_of(page), re.MULTILINE | re.DOTALL)
    return [block for name, block in found if language in (None, name)]
