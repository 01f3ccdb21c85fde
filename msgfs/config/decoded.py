"""Documents whose XML is made from binary values, and the kinds of field that they share."""

from abc import abstractmethod

from msgfs.config.document import Changes, ConfigDocument
from msgfs.errors import FormatError, InvalidValueError
from msgfs.structures.language import Context, Hex
from msgfs.xml import xmltext
from msgfs.xml.xmltext import Element


class DecodedDocument(ConfigDocument):
    """A document that is made from binary values. If those cannot be decoded, it does not exist."""

    @property
    def exists(self) -> bool:
        return super().exists and self._shown() is not None

    def vet(self, start: bytes) -> None:
        if (root := xmltext.vet(start)) and start != self._shown():
            self._permit(self._edit(root))

    @abstractmethod
    def _root(self) -> Element:
        """Raises `FormatError`."""

    @abstractmethod
    def _edit(self, root: Element) -> Changes: ...

    def _data(self) -> bytes:
        """The value of the first property. Raises `FormatError` if it is absent or damaged."""
        if (data := self._value(self._names[0])) is None:
            raise FormatError(f"there is no {self._names[0]}")
        return bytes(data)

    def _show(self) -> bytes:
        try:
            return xmltext.render_checked(self._root())
        except InvalidValueError as error:
            raise FormatError(error.reason) from None

    def _shown(self) -> bytes | None:
        try:
            return self._show()
        except FormatError:
            return None

    def _changes(self, content: bytes) -> Changes:
        return {} if content == self._shown() else self._edit(xmltext.parse(content))


class FixedHex(Hex):
    """Hex whose length is checked as it is typed."""

    def __init__(self, size: int) -> None:
        super().__init__(size)
        self._length = size

    def parse(self, text: str) -> bytes:
        value = super().parse(text)
        if len(value) != self._length:
            raise InvalidValueError(f"needs {self._length} bytes, not {len(value)}")
        return value

    def show(self, value: bytes, element: Element, context: Context) -> None:
        element.text = self.format(value)


def spare(size: int) -> FixedHex:
    """Reserved bytes, shown only if they are not zero."""
    return FixedHex(size).default(bytes(size))
