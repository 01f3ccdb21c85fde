"""The manual as a whole: its links, its length and its picture."""

import re

import pytest

from tests.manual import picture
from tests.manual.pages import PAGES, text_of
from tests.support.mounting import REPOSITORY


def anchors(text):
    titles = re.findall(r"^#+ (.*)", text, re.MULTILINE)
    return [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]


@pytest.mark.parametrize("page", PAGES)
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text_of(page)):
        path = (REPOSITORY / page).parent / target if target else REPOSITORY / page
        text = path.read_text(errors="replace")
        assert not anchor or anchor in anchors(text), (target, anchor)


def test_the_readme_leads_to_every_page():
    assert [page for page in PAGES[1:] if f"({page}" not in text_of("README.md")] == []


def test_the_manual_stays_short():
    assert sum(len(text_of(page).split()) for page in PAGES) <= 17_000


def test_the_picture_shows_what_is_printed_today(fuse_device, tmp_path):
    assert picture.draw(tmp_path) == picture.PICTURE.read_text(), "run scripts/picture"
