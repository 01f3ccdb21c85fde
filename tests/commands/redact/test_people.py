"""`--person`: what is taken to be theirs, what goes, and what is left to others."""

import base64
import email.policy
import gzip
import json

import pytest

import msgfs
from msgfs.cli.main import main
from msgfs.commands.redact import people
from msgfs.commands.redact.people import Mention
from msgfs.msg import roles
from tests.support import messages as m
from tests.support.traces import places_with, redact, streams

HEADERS = 0x007D001F
DN = "/O=ACME/OU=FIRST/CN=RECIPIENTS/CN=ANN.LEE"
FROM_ANN = {
    0x0C1A001F: "Lee, Ann",
    0x0C1E001F: "EX",
    0x0C1F001F: DN,
    0x5D01001F: "al7@example.com",
    0x0C190102: roles.entry_id("", DN, "EX"),
    0x0C1D0102: roles.search_key(DN, "EX"),
}


def recipient(name, address):
    return {0x3001001F: name, 0x3002001F: "SMTP", 0x3003001F: address, 0x0C150003: 1}


def body(text, person, *others):
    result, _ = redact(m.message({m.BODY: text}, others), person=person, new="X")
    return result.message.body_text, [each.reason for each in result.findings]


@pytest.mark.parametrize(
    ("person", "old", "new"),
    [
        ("Lee, Ann", "Ann Lee; LEE, ANN; A. Lee; Ms Lee; Hi Ann,", "X; X; X; Ms X; Hi X,"),
        ("Ann Lee", "planning the annual sleep", "planning the annual sleep"),
        ("Ann Lee", "ann.lee@old.example /Users/annlee/ lee_ann", "X@old.example /Users/X/ X"),
        ("Ann Lee", "*Ann* *Lee* and Lee's", "*X* and X's"),
        ("Zoe Muller", "Zoë Müller; ZOË; Müller", "X; X; X"),
        ("Zoë Müller", "Zoe Mueller; Zoe; zmuller", "X; X; X"),
        ("Dr. Ann B. van Quill (Sales)", "van Quill, Ann; the van; Sales", "X; the van; Sales"),
        ("Marisol Quillfeather", "| Quill-\r\n| feather said", "| X\n|  said"),
        ("Marisol Quillfeather", "N:Quillfeather;Marisol Marisol,Quillfeather", "N:X;X X,X"),
        ("Ann Quill-Lee", "Mrs Quill, or Ann Lee", "Mrs X, or X X"),
        ("Will Quill", "Will: you will see the will", "X: you will see the will"),
        ("Ann Ward", "the award in /home/award", "the award in /home/X"),
        ("May Quill", "May wrote on 3 May 2024", "X wrote on 3 May 2024"),
        ("ann.quill@example.com", "sip:ann.quill@example.com, Ann Quill", "sip:X, X"),
        ("Ann Lee <al7@example.com>", "SRS0=a=b=example.com=al7@f, Lee", "SRS0=a=b=X@f, X"),
        ("山田 太郎", "山田さんと山田太郎", "XさんとX"),
        ("Анна Иванова", "Иванова, Анна; ИВАНОВА", "X; X"),
    ],
)
def test_each_usual_form_of_a_name_goes(person, old, new):
    assert body(old, person) == (new, [])


def test_a_word_in_doubt_is_left_and_shown_in_its_context():
    assert body("one\r\nthanks, ann!", "Ann Lee") == ("one\nthanks, ann!", ['"thanks, ann!"'])
    assert body("OBrien, obrien", "Seán O'Brien") == ("X, obrien", ['"X, obrien"'])
    assert body("the Quills came", "Ann Quill") == ("the Quills came", ['"the Quills came"'])


def test_a_namesake_stays_and_is_reported_only_for_the_surname():
    other, brother = recipient("Ann Other", "ann.other@x.example"), recipient("Bob Lee", "b@x.test")
    assert body("Ann Other and Ann", "Ann Lee", other) == ("Ann Other and X", [])
    text, reasons = body("Bob Lee and Lee", "Ann Lee", brother)
    assert text == "Bob Lee and X" and '"Bob Lee and X"' in reasons


def test_a_colour_or_a_font_is_no_person():
    page = b'<p style="color:brown;font-family:Georgia" bgcolor=Brown>Georgia Brown</p>'
    result, _ = redact(m.message({m.HTML: page}), person="Georgia Brown", new="X")
    assert (result.findings, result.message.body_html.count("rown")) == ([], 2)


KNOWN = {
    Mention("Lee, Ann", ("al7@example.com", DN)),
    Mention("Ann Smith", ("al7@example.com",)),
    Mention("Ann M. Smith", ("home@example.org",)),
    Mention("Ann", ("home@example.org",)),
    Mention("Ann", ("another.ann@example.org",)),
    Mention("Front Desk", ("al7@example.com",)),
    Mention("Front Desk", ("desk@example.com",)),
    Mention("Ann Lee", ("list@example.net",)),
    Mention("Bob Stone", ("list@example.net",)),
    Mention("at 9 PM Ann Lee", ("quoted@example.org",), is_quoted=True),
    Mention("Ann Lee and Bob Stone", ("bob@example.org",), is_quoted=True),
}


@pytest.mark.parametrize("given", ["Ann Lee", "lee, ann", "Lee", "al7@example.com"])
def test_links_are_followed_but_not_to_bystanders(given):
    found = people.identify(given, KNOWN)
    own = {"al7@example.com", DN, "home@example.org", "quoted@example.org"}
    assert set(found.addresses) == own
    assert {"Ann Smith", "Ann M. Smith", "Ann"} < set(found.names)
    assert (found.aliases, found.shared_addresses) == (("Front Desk",), ("list@example.net",))


def test_what_one_message_links_goes_from_all(call, tmp_path):
    m.write("in/1.msg", m.message({m.BODY: "Write to al7@example.com.", 0x3FFA001F: "ALEE"}))
    m.write("in/2 Ann Lee.msg", m.message(FROM_ANN, [recipient("Pat", "pat@example.com")]))
    status, said = call("in", "out", "--person", "Ann Lee")
    assert status == 0, said
    assert said.startswith("Ann Lee is taken to be:\n  Ann Lee\n  Lee, Ann\n  al7@example.com\n")
    assert f"  {DN}\n" in said
    for name in ("1.msg", "2 REDACTED.msg"):
        found = streams((tmp_path / "out" / name).read_bytes())
        assert not places_with("lee", found) + places_with("al7", found)
    assert msgfs.open_message("out/2 REDACTED.msg").recipients[0].address == "pat@example.com"


@pytest.mark.parametrize("new", ["REDACTED", "[removed]", "█████", "", "A, B"])
@pytest.mark.parametrize("how", [["--person", "Ann Lee"], ["--text", "al7@example.com", DN]])
def test_address_fields_stay_valid(call, tmp_path, how, new):
    header = (
        "From: Ann Lee <al7@example.com>\r\nTo: Pat <al7@example.com>\r\nCc: al7@example.com\r\n"
    )
    values = FROM_ANN | {HEADERS: header}
    m.write("a.msg", m.message(values, [recipient("Pat", "al7@example.com")]))
    assert call("a.msg", "b.msg", *how, "--with", new)[0] == 0
    assert main(["convert", "b.msg", "b.eml"]) == 0
    mail = email.message_from_bytes((tmp_path / "b.eml").read_bytes(), policy=email.policy.default)
    for name in ("From", "To"):
        assert not mail[name].defects
        assert [each.domain.rpartition(".")[2] for each in mail[name].addresses] == ["invalid"]


def test_a_misspelled_person_fails_the_run(call):
    m.write("a.msg", m.message({m.BODY: "Dear Ann Lee"}))
    status, said = call("a.msg", "b.msg", "--person", "Ann Lea")
    assert status == 1
    assert said.endswith("WARNING: 'Ann Lea' matched only with single words; check its spelling\n")
    assert not json.loads(call("a.msg", "--dry-run", "--json", "--person", "Bo Stone")[1])["clean"]


def test_a_compressed_header_is_named_and_strip_removes_it(call):
    packed = base64.b64encode(gzip.compress(b"from Ann Quill, " * 9, mtime=0)).decode()
    header = f"From: Pat <pat@example.com>\r\nX-MS-Exchange-Data: {packed}\r\n"
    values = {HEADERS: header, 0x0C1A001F: "Pat", 0x0C1F001F: "/O=A/CN=PAT", 0x67000102: b"\1\2"}
    m.write("a.msg", m.message(values | {m.SUBJECT: "Ann Quill", 0x3FFA001F: "Clerk"}))
    status, said = call("a.msg", "b.msg", "--person", "Ann Quill")
    assert status == 1 and "TRACE: PidTagTransportMessageHeaders: X-MS-Exchange-Data" in said
    assert call("a.msg", "c.msg", "--person", "Ann Quill", "--strip")[0] == 0
    result = msgfs.open_message("c.msg")
    assert not {"PidTagTransportMessageHeaders", "PidTagLastModifierName", "0x67000102"} & {*result}
    assert (result.subject, str(result.author)) == ("REDACTED", "Pat <pat@example.com>")
