"""Many edits of one kind. Each function prepares a message, and returns the work to be measured."""

import msgfs
from tests.support import edits


def each_of(edit, items):
    def work():
        for item in items:
            edit(item)

    return work


def adding_recipients(message, count):
    return each_of(lambda n: message.add_recipient(f"u{n}@example.com", f"User {n}"), range(count))


def adding_attachments(message, count):
    return each_of(lambda n: message.add_attachment(f"{n}.txt", b"x"), range(count))


def changing_addresses(message, count):
    adding_recipients(message, count)()
    return each_of(
        lambda each: each.update(PidTagEmailAddress=f"new.{each.address}", PidTagDisplayName="New"),
        message.recipients,
    )


def removing_recipients(message, count):
    adding_recipients(message, count)()
    return each_of(message.remove_recipient, message.recipients)


def removing_attachments(message, count):
    """Each has its place in the RTF."""
    adding_attachments(message, count)()
    message.body_rtf = rb"{\rtf1 " + rb"\objattph\'20 and " * count + b"}"
    for number, attachment in enumerate(message.attachments):
        attachment["PidTagRenderingPosition"] = 6 * number
    return each_of(message.remove_attachment, message.attachments)


def setting_properties(message, count):
    names = [f"0x{0x4100 + n:04X}101F" for n in range(count)]
    return each_of(lambda name: message.update({name: ["a"]}), names * 2)


def removing_properties(message, count):
    setting_properties(message, count)()
    return each_of(message.pop, [f"0x{0x4100 + n:04X}101F" for n in range(count)])


def adding_named_properties(message, count):
    adding_recipients(message, count // 10)()
    names = [f"{n:08x}-0000-0000-c000-000000000046.name{n}" for n in range(count)]
    return each_of(lambda name: message.update({name: "a"}), names * 2)


def converting_to_unicode(message, count):
    for number in range(count):
        message.store.write(0x4100 + number << 16 | 0x001E, "a", 1252)
    message.is_unicode = False
    return message.convert_to_unicode


KINDS = (
    *(adding_recipients, adding_attachments, changing_addresses),
    *(removing_recipients, removing_attachments, setting_properties, removing_properties),
    *(adding_named_properties, converting_to_unicode),
)


def prepared(kind, count):
    """The edits, and then the writing of the file, since some of their work is left until then."""
    message = msgfs.new_message()
    work = kind(message, count)
    return lambda: (work(), edits.written(message))
