"""The binary layouts of the actions of Exchange mail rules (MS-OXORULE 2.2.5).

A standard rule has 16-bit counts and names folders by server ids. An extended rule has 32-bit
counts and uses EntryIDs. The same records serve both, and `context.layout` says which it is.
"""

from collections.abc import Callable
from typing import Any

from msgfs.structures.entry_ids import EMBEDDED, Bytes, ServerId
from msgfs.structures.language import (
    GUID,
    TRAILING,
    Array,
    Choice,
    Const,
    Context,
    Enumeration,
    FieldType,
    Flags,
    Hex,
    InLayout,
    Nested,
    Number,
    Record,
    Sized,
    Structure,
    Switch,
)
from msgfs.structures.object_ids import FOLDER_ID, MESSAGE_ID
from msgfs.structures.restrictions import NamedProperties
from msgfs.structures.values import EXTENDED, STANDARD, Tagged

_UNUSED = Number(4, in_hex=True).default(0)
_FOLDER = Choice(lambda: (ServerId, Bytes), whole=True)


def _by_rule(standard: FieldType[Any], extended: FieldType[Any]) -> Switch[Any]:
    """A field whose type differs between a standard and an extended rule."""

    def choose(context: Context) -> FieldType[Any]:
        return extended if context.layout.count_width == EXTENDED.count_width else standard

    return Switch(choose)


def _by_width(kind: Callable[[int], FieldType[Any]]) -> Switch[Any]:
    """A field whose counts take two bytes or four, as the kind of rule has it."""
    return _by_rule(kind(STANDARD.count_width), kind(EXTENDED.count_width))


class _Action(Record):
    """The fields with which every action starts. `flavor` holds options of replies and forwards."""

    type: FieldType[Any] = Const(b"")
    flavor = _UNUSED
    flags = _UNUSED


class _StandardTarget(Record):
    """The folder to which a standard rule moves or copies."""

    in_this_store = Enumeration(1, false=0, true=1)
    store = Sized(2, EMBEDDED)
    folder = Switch(
        lambda context: Sized(2, _FOLDER if context.fields["in_this_store"] else EMBEDDED)
    )


class _ExtendedTarget(Record):
    """The folder to which an extended rule moves or copies."""

    store = Sized(4, EMBEDDED)
    folder = Sized(4, EMBEDDED)


class Move(_Action):
    """Move the message to a folder."""

    type = Const(b"\1")
    target = _by_rule(Nested(_StandardTarget), Nested(_ExtendedTarget)).inline()


class Copy(Move):
    """Copy the message to a folder."""

    type = Const(b"\2")


class _TemplateIds(Record):
    """The message with which a standard rule replies."""

    folder_id = FOLDER_ID
    message_id = MESSAGE_ID


class Reply(_Action):
    """Answer with a template, which is a hidden message in the rule's folder."""

    type = Const(b"\3")
    flavor = Flags(4, NotToSender=1, ServerText=2).default(0)
    template = _by_rule(Nested(_TemplateIds), Sized(4, EMBEDDED))
    template_guid = GUID


class OutOfOfficeReply(Reply):
    """Answer with the out-of-office template."""

    type = Const(b"\4")


class Defer(_Action):
    """Leave the action to the client, which alone knows what the data means."""

    type = Const(b"\5")
    data = Hex()


class Bounce(_Action):
    """Send the message back as undeliverable."""

    type = Const(b"\6")
    reason = Enumeration(4, TooLarge=0x0D, CannotBeDisplayed=0x1F, Denied=0x26)


class ActionRecipient(Record, xml_tag="Recipient"):
    """The properties of someone to whom a rule sends the message on."""

    reserved = Hex(1).default(b"\1")
    values = _by_width(lambda width: Array(width, Tagged(), "Value")).inline()


_RECIPIENTS = _by_width(lambda width: Array(width, Nested(ActionRecipient), "Recipient")).inline()


class Forward(_Action):
    """Forward the message. With `KeepSender` and `Unchanged`, Outlook calls it redirecting."""

    type = Const(b"\7")
    flavor = Flags(4, KeepSender=1, Unchanged=2, AsAttachment=4, AsTextMessage=8).default(0)
    recipients = _RECIPIENTS


class Delegate(_Action):
    """Send the message on to those who act for the mailbox's owner."""

    type = Const(b"\x08")
    recipients = _RECIPIENTS


class SetProperty(_Action, xml_tag="Tag"):
    """Set a property of the message."""

    type = Const(b"\x09")
    value = Tagged()


class Delete(_Action):
    """Delete the message for good."""

    type = Const(b"\x0a")


class MarkAsRead(_Action):
    """Flag the message as read."""

    type = Const(b"\x0b")


class OtherAction(_Action):
    """An action of an unknown type, or with data that does not fit its type."""

    type = Number(1)
    data = Hex()


_ACTION = Choice(
    lambda: (
        *(
            Move,
            Copy,
            Reply,
            OutOfOfficeReply,
            Defer,
            Bounce,
            Forward,
            Delegate,
            SetProperty,
            Delete,
        ),
        *(MarkAsRead, OtherAction),
    ),
    "type",
    whole=True,
)
#: The value of a property of the type PtypRuleAction.
ACTIONS = _by_width(lambda width: Array(width, Sized(width, _ACTION)))


class RuleActions(Record):
    """The actions of a standard rule, in the order in which they are taken."""

    actions = InLayout(STANDARD, ACTIONS).inline()


class ExtendedRuleActions(NamedProperties):
    """The actions of an extended rule, after the names of the properties that they use."""

    version = Number(4).default(1)
    actions = InLayout(EXTENDED, ACTIONS).inline()
    trailing = TRAILING


RULE_ACTIONS = Structure(RuleActions)
EXTENDED_RULE_ACTIONS = Structure(ExtendedRuleActions)
#: For PidTagRuleMsgActions, whose layout no specification gives.
EITHER_RULE_ACTIONS = Structure(Choice(lambda: (RuleActions, ExtendedRuleActions), whole=True))
