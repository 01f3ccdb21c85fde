"""Redraws docs/page.png, the picture of a page in the README. scripts/picture runs it."""

import io
import tempfile
from pathlib import Path

from PIL import Image

import msgfs
from msgfs.export.library import export_message
from msgfs.samples import messages
from tests.support.browser import Browser
from tests.support.mounting import REPOSITORY

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, Browser(Path(folder, "profile")) as browser:
        messages.write(folder)
        page = Path(folder, "page.html")
        page.write_bytes(export_message(msgfs.open_message(f"{folder}/report.msg"), "html"))
        browser.resize(640, 100)
        browser.load(page)
        browser.resize(640, browser.evaluate("document.body.scrollHeight"))
        picture = Image.open(io.BytesIO(browser.screenshot()))
    picture.convert("RGB").quantize(128).save(REPOSITORY / "docs/page.png", optimize=True)
