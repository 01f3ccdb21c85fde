"""The text in the XML of Office and OpenDocument files, laid out in lines and cells."""

from collections.abc import Iterator
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from msgfs.documents.archives import ZipMember
from msgfs.documents.transcript import Transcript
from msgfs.storage.blob import BlobFile


class Vocabulary(NamedTuple):
    """What the elements of one family of formats mean for the text, by their local names."""

    #: The elements within which characters are text, and not white space or data.
    texts: frozenset[str]
    paragraphs: frozenset[str]
    row: str
    cell: str
    #: The empty elements that stand for a character.
    characters: dict[str, str]
    #: The elements that stand within a paragraph, but are no part of its sentence.
    asides: frozenset[str]
    skipped: frozenset[str]
    #: The attributes that hold text which is not shown, such as the target of a link.
    attributes: frozenset[str]


def parse(member: ZipMember) -> Element:
    return ElementTree.parse(BlobFile(member.read())).getroot()


def local_name(name: str) -> str:
    """The name of an element or an attribute without its namespace."""
    return name.rpartition("}")[2]


def attribute(element: Element, name: str) -> str:
    return next((text for key, text in element.items() if local_name(key) == name), "")


def read(root: Element, vocabulary: Vocabulary, transcript: Transcript) -> None:
    """Add the text of an element, and after it that of its notes, text boxes and the like."""
    flow = _Flow(vocabulary, transcript)
    flow.asides.append(root)
    for element in flow.asides:
        transcript.add("".join(flow.inside(element, is_text=False)))


class _Flow:
    """A pass through the elements of one part, which sets asides aside."""

    def __init__(self, vocabulary: Vocabulary, transcript: Transcript) -> None:
        self.asides: list[Element] = []
        self._words, self._transcript = vocabulary, transcript

    def inside(self, element: Element, *, is_text: bool) -> Iterator[str]:
        is_text |= local_name(element.tag) in self._words.texts
        if is_text and element.text:
            yield element.text
        for child in element:
            yield from self._element(child, is_text=is_text)
            if is_text and child.tail:
                yield child.tail

    def _element(self, element: Element, *, is_text: bool) -> Iterator[str]:
        name, words = local_name(element.tag), self._words
        for key, text in element.items():
            if local_name(key) in words.attributes:
                self._transcript.add_variant(text)
        if name in words.characters:
            yield words.characters[name]
        elif name in words.asides:
            self.asides.append(element)
        elif name == words.cell:
            yield " ".join("".join(self.inside(element, is_text=False)).split()) + "\t"
        elif name == words.row:
            yield "".join(self.inside(element, is_text=False)).rstrip("\t") + "\n"
        elif name not in words.skipped:
            yield from self.inside(element, is_text=is_text)
            if name in words.paragraphs:
                yield "\n"
