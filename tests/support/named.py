"""Files in which many embedded messages share a large table of property names."""

from tests.support import messages as m


def with_shared_names(names, messages):
    """Each embedded message uses three names: itself, in a recipient, and in a message within."""

    def tag(index):
        return 0x8000 + index << 16 | 0x1F

    def embedded(number):
        inner = m.embedded({m.SUBJECT: "inner", tag(3 * number + 2): "inner"})
        recipient = {**m.person("ann"), tag(3 * number + 1): "of a recipient"}
        return m.embedded({m.SUBJECT: str(number), tag(3 * number): "own"}, [recipient], [inner])

    table = [(m.COMMON, f"name-{index}") for index in range(names)]
    return m.message(None, [], list(map(embedded, range(messages))), names=table)
