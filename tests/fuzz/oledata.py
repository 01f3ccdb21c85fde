"""The content of an oledata.mso."""

from tests.support import documents as d
from tests.support import messages as m
from tests.support import unwrapping
from tests.support import wrappings as w


def seeds() -> list[bytes]:
    package = d.compound({"\x01Ole10Native": w.package("a.pdf", w.PDF)})
    whole = d.compound({"_1": d.packed(package), "_2": package})
    return [whole, d.packed(whole)]


def check(data: bytes) -> None:
    unwrapping.check(m.file("oledata.mso", data))
