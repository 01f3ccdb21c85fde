"""The warnings of `encode`, and what `decode` takes as people copy it from other tools."""

import base64

import pytest
from hypothesis import given
from hypothesis import strategies as st

from msgfs.commands import decode, hex_input
from msgfs.errors import InvalidValueError
from msgfs.structures import entry_ids
from tests.structures.examples import xml
from tests.support.mounting import sh

SUBJECT, SIZE, LIST = "PidTagSubject", "PidTagMessageSize", "0x8001101F"
SEVERAL = f'<Value property="{LIST}"><Item>a</Item></Value>'
ZOE = entry_ids.one_off("Zoë", "SMTP", "zoe@example.com")


def orders(categorized, expanded, *tags):
    items = (xml("SortOrder", Property=tag, Order="Ascending") for tag in tags)
    return xml("SortOrderSet", *items, Categorized=str(categorized), Expanded=str(expanded))


@pytest.mark.parametrize(
    ("document", "said"),
    [
        (xml("Content", Match="Prefix IgnoreCase", Property=SUBJECT, Value="a"), ""),
        (xml("Content", Match="0x3", Property=SUBJECT, Value="a"), "must be FullString"),
        (xml("Content", SEVERAL, Match="Prefix", Property=LIST), "not be multi-valued"),
        (xml("Content", SEVERAL, Match="Prefix", Property=SUBJECT), "type of the property"),
        (xml("Content", Match="Prefix", Property=SIZE, Value="1"), "string or binary"),
        (xml("Compare", SEVERAL, Operator="NotEqual", Property=SUBJECT), ""),
        (xml("Compare", SEVERAL, Operator="LessThan", Property=SUBJECT), "only with Equal"),
        (xml("Compare", SEVERAL, Operator="Equal", Property=SIZE), "base type"),
        (xml("Compare", SEVERAL, Operator="Equal", Property="0x8001301F"), "MultivalueInstance"),
        (xml("Compare", Operator="Like", Property=SUBJECT, Value="a"), "operator must"),
        (xml("Compare", Operator="MemberOfDL", Property=SUBJECT, Value="a"), "an EntryID"),
        (xml("CompareProperties", Operator="Equal", Property=SUBJECT, OtherProperty=SIZE), "same"),
        (xml("CompareProperties", Operator="Equal", Property=LIST, OtherProperty=LIST), "single"),
        (xml("Not", xml("BitMask", Operator="Zero", Property=SUBJECT, Mask="1")), "Integer32"),
        (xml("BitMask", Operator="0x02", Property=SIZE, Mask="1"), "Zero or NotZero"),
        (xml("Size", Operator="MemberOfDL", Property=SUBJECT, Bytes="1"), "operator must"),
        (xml("SubObject", xml("Exist", Property=SIZE), Property=SIZE), "MessageRecipients"),
        (xml("Comment", Values=SEVERAL), "no value may"),
        (orders(2, 1, SUBJECT, "0x8001301F"), ""),
        (orders(0, 0, LIST), "go together"),
        (orders(2, 0, SUBJECT), "<Categorized> must"),
        (orders(0, 1, SUBJECT), "<Expanded> must"),
        (orders(0, 0, "0x8001301F", "0x8002301F"), "at most one"),
    ],
)
def test_a_breach_is_a_warning_and_still_round_trips(document, said):
    request = decode.Request.of("SortOrderSet" if "SortOrderSet" in document else "Restriction")
    warnings = []
    value = decode.encode(request, document.encode(), warn=warnings.append)
    assert [said in warning for warning in warnings] == [True] * bool(said)
    assert decode.encode(request, decode.decode(request, value, is_hex=False)) == value


@pytest.mark.parametrize(
    "form", ["{}", "{}\r\n", "EntryId: {}\n", "entryId:: {}", '"id": "{}",', "\ufeff{}"]
)
@pytest.mark.parametrize("encode", [base64.b64encode, base64.urlsafe_b64encode, base64.encodebytes])
def test_base64_is_recognised(form, encode):
    request = decode.Request.of("EntryId")
    for digits in (encode(ZOE).decode().strip(), encode(ZOE).decode().strip().rstrip("=")):
        assert decode.decode(request, form.format(digits).encode()) == decode.decode(request, ZOE)


@given(st.binary(max_size=60), st.sampled_from([str.lower, str.upper]), st.sampled_from("-: \n"))
def test_hex_is_never_taken_for_base64(data, case, separator):
    for text in (data.hex(), data.hex(separator)):
        assert not hex_input.looks_like_base64(case(text))
        assert not hex_input.looks_like_base64(f"0x{case(text)}")
    assert hex_input.parse_base64(base64.b64encode(data).decode()) == data


def test_a_slip_in_hex_stays_an_error():
    with pytest.raises(InvalidValueError, match="not a hex digit"):
        decode.decode(decode.Request.of("EntryId"), ZOE.hex().upper().replace("81", "8l").encode())


@pytest.mark.parametrize(
    ("name", "tag"),
    [
        ("PR_SUBJECT", 0x0037001F),
        ("pr_subject_w", 0x0037001F),
        ("PR_SUBJECT_A", 0x0037001E),
        ("PR_SENDER_ADDRTYPE", 0x0C1E001F),
        ("PR_HASATTACH", 0x0E1B000B),
        ("PR_ATTACH_DATA_BIN", 0x37010102),
        ("PR_RCVD_REPRESENTING_ENTRYID", 0x00430102),
        ("PR_INTERNET_CPID", 0x3FDE0003),
    ],
)
def test_the_names_of_mapi(name, tag):
    assert decode.Request.of("PropertyRow", name).columns == (tag,)


def test_the_commands(tmp_path):
    done = sh(
        f"echo {base64.b64encode(ZOE).decode()} | msgfs decode PR_SENDER_ENTRYID; "
        "echo CB8ANwA | msgfs decode --base64 Restriction | "
        "sed 's/Exist/BitMask/; s|<Property>|<Operator>Zero</Operator><Mask>1</Mask>&|' | "
        "msgfs encode Restriction --hex 2>&1",
        tmp_path,
    )
    output = done.stdout
    assert "zoe@example.com" in output and "06001f00370001000000" in output
    assert "msgfs: warning: line 2: in <BitMask>" in output
