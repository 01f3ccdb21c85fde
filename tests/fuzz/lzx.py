"""Compressed address books, patches and display templates. The first byte chooses among them."""

from contextlib import suppress

from msgfs.errors import InvalidValueError, MsgfsError
from msgfs.lzx import full, mci, patch
from msgfs.oab.templates.container import Container, Template
from msgfs.oab.templates.document import Document
from msgfs.xml import xmltext
from tests.support.compressed import full_file, records
from tests.support.templates import ADDRESS, USER, template_file

_BASE = records(3000)
_PAGES = (1252, 932, 1255, 65001, 1200, 50220)
#: Larger outputs are lawful, but only slow the search down.
_MOST_OUTPUT = 1 << 20


def _full(data):
    file = full.CompressedFile(data)
    if len(file) <= _MOST_OUTPUT and not file.faults():
        plain = file[:]
        new = b"".join(full.recompress(file, [b"new", range(len(plain) // 2, len(plain))]))
        assert _must(lambda: full.CompressedFile(new)[:]) == b"new" + plain[len(plain) // 2 :]


def _patch(data):
    assert sum(map(len, patch.apply(_BASE, data))) == patch.read_header(data).target_size


def _mci(data):
    assert len(mci.decompress(data)) == int.from_bytes(data[12:16], "little")


def _encoders(data):
    old = data[len(data) // 3 :] + _BASE[: len(data) % 999]
    assert _must(lambda: full.CompressedFile(b"".join(full.compress(data)))[:]) == data
    assert _must(lambda: b"".join(patch.apply(old, b"".join(patch.make(old, data))))) == data
    assert _must(lambda: mci.decompress(mci.compress(data))) == data


def _template_file(data):
    container = Container(data)
    for template in set(container.templates.values()):
        _check_exact(template, _PAGES[len(data) % len(_PAGES)])
    edit = {"mail-user": Template(*ADDRESS)}
    new = container.with_templates(edit)
    assert _must(lambda: Container(new)).templates == container.templates | edit


def _parts(data):
    _check_exact(Template(controls=data, script=data), _PAGES[len(data) % len(_PAGES)])


def _xml(data):
    with suppress(InvalidValueError):
        xmltext.vet(data)
    template = Document(Template(), 1252).edited(xmltext.parse(data))
    assert not Document(template, 1252).faults
    _check_exact(template, 1252)


def _check_exact(template, codepage):
    document = Document(template, codepage)
    assert _must(lambda: document.edited(xmltext.parse(document.render()))) == template


def _must(action):
    """Here even an error of our own is a fault."""
    try:
        return action()
    except MsgfsError as error:
        raise AssertionError(error) from error


_SEEDS = {
    _full: [
        b"".join(full.compress(_BASE)),
        full_file([b"ab", b"c"], 0),
        full_file([b"a", b"b"], 1),
    ],
    _patch: [b"".join(patch.make(_BASE, _BASE[:999] + b"new" + _BASE[1200:]))],
    _mci: [mci.compress(_BASE), mci.compress(bytes(40_000))],
    _encoders: [_BASE[:400], bytes(600)],
    _template_file: [template_file()],
    _parts: [USER[1], ADDRESS[2], ADDRESS[2][4:]],
    _xml: [Document(Template(*parts), 1252).render() for parts in (USER, ADDRESS)],
}


def seeds() -> list[bytes]:
    return [bytes([first]) + seed for first, group in enumerate(_SEEDS.values()) for seed in group]


def check(data: bytes) -> None:
    with suppress(MsgfsError):
        list(_SEEDS)[sum(data[:1]) % len(_SEEDS)](data[1:])
