"""HTML and its CSS through the sanitiser: nothing active and no URL to load may come out."""

import re
from contextlib import suppress
from html.parser import HTMLParser

from msgfs.errors import LimitError
from msgfs.html import sanitising
from tests.export.readable import hostile

_ACTIVE = {"script", "form", "iframe", "object", "embed", "svg", "link", "meta", "main", "article"}
_STRING = re.compile(r'"(?:[^"\\]|\\.)*"|\\.', re.DOTALL)


class _Checker(HTMLParser):
    def handle_starttag(self, tag, attributes):
        assert tag not in _ACTIVE
        for name, value in attributes:
            assert not name.startswith("on") and name not in ("src", "srcset", "background")
            if name == "style":
                assert "url(" not in _STRING.sub("", value).lower()

    def handle_data(self, data):
        if self.cdata_elem == "style":
            css = _STRING.sub("", data)
            assert "url(" not in css.lower() and "@" not in css and "<" not in data
            for rule in css.split("}")[:-1]:
                selectors = rule.partition("{")[0].split(",")
                assert all(re.match(r"\s*#scope [^\s+~>]", each) for each in selectors)


def seeds() -> list[bytes]:
    symbols = "<span style='font-family:Wingdings;color:rgb(1,2,3)'>J&#252;</span>"
    return [each.encode() for each in (*hostile.bodies("http://127.0.0.1/"), symbols)]


def check(data: bytes) -> None:
    with suppress(LimitError):
        safe = sanitising.clean(data.decode(errors="replace"), "#scope", lambda url: None)
        _Checker().feed(safe)
