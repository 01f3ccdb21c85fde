"""`msgfs import`, `convert` from a table, and `lookup`."""

import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings

from msgfs.cli.main import main
from msgfs.samples import books as samples
from tests.oab.test_table_file import TEXTS
from tests.oab.trees import Tree
from tests.support import books, mspack, old_books
from tests.support.books import DISPLAY_NAME, DN, MANAGER, MEMBERS, PHONE, PROXIES, SMTP, TITLE, dn
from tests.support.mounting import run

EXPORTS = ["records.tsv", *(f".export/records.{end}" for end in ("csv", "jsonl", "ldif", "vcf"))]
NOTHING = "0 added, 0 changed, 0 removed\n"
JOSE = "jose@example.com"


@pytest.fixture
def call(capsys):
    def call(*words):
        return main(list(map(str, words))), *capsys.readouterr()

    return call


@pytest.fixture
def imported(call, team, tmp_path):
    def imported(content, *options, book=team.path):
        (table := tmp_path / "table").write_bytes(
            content.encode() if isinstance(content, str) else content
        )
        return call("import", book, table, *options)

    return imported


def assert_round_trips(imported, path):
    tree = Tree(path)
    for export in EXPORTS:
        result = imported(tree[export].content()[:], "--delete-missing", "-n", book=path)
        assert result == (0, NOTHING[:-1] + "; nothing was saved\n", ""), export


def test_importing_an_export_changes_nothing(imported, team, tmp_path):
    samples.write(str(tmp_path))
    old = (old_books.write_set(tmp_path / str(version), version) for version in (2, 3))
    for path in (team.path, tmp_path / "address-books/data-1.lzx", *old):
        assert_round_trips(imported, path)


def test_two_records_with_one_dn_are_told_apart_by_name(imported, tmp_path):
    tree = Tree(
        tmp_path / "b.oab", books.build([books.person(n, more={DN: dn("x")}) for n in "ab"])
    )
    assert imported(tree.text(".export/records.csv"), book=tree.path)[:2] == (0, NOTHING)


@pytest.mark.parametrize(
    "name", ["company/data-1.lzx", "v2/browse.oab", "v3/browse.oab", "v4/udetails.oab"]
)
def test_importing_an_export_of_a_public_sample_changes_nothing(imported, shared, name):
    assert_round_trips(imported, shared / "samples/oab" / name)


@settings(max_examples=25, deadline=None, suppress_health_check=list(HealthCheck), derandomize=True)
@given(TEXTS, TEXTS)
def test_no_text_makes_an_export_an_edit(imported, tmp_path, text, proxy):
    more = dict.fromkeys((TITLE, PHONE, DISPLAY_NAME, books.CITY, books.COMPANY), text)
    more[PROXIES] = ["SMTP:a@example.com", f"sip:{proxy}"]
    (path := tmp_path / "b.oab").write_bytes(books.build([books.person("a", more=more)]))
    assert_round_trips(imported, path)


@pytest.mark.parametrize(
    "content",
    [
        f"Email,Title,Phone\n{JOSE},Éditeur,'+1 555\n",
        f"sep=;\r\nE-Mail Address;JOB TITLE;Business Phone\r\n{JOSE};Éditeur;+1 555\r\n;;\r\n",
        "Email list, 2026\n\n,email,title,phone\n,JOSE@example.com, Éditeur ,+1 555".encode(
            "cp1252"
        ),
        f'"Email"\t"Title"\t"Phone"\r"J <{JOSE}>"\t"Éditeur"\t"+1 555"\r'.encode("utf-16"),
        f"First Name, Last Name, Email, Title, Phone\nJose\u0301, van der Müller, {JOSE}, "
        "Éditeur, +1 555",
        f'Email,Title,Phone\n{JOSE},Éditeur,="+1 555"\n',
        f"Email|Title|Phone\nmailto:{JOSE}|Éditeur|+1 555\n".encode("utf-16-be"),
        f'"Email" "Title" "Phone"\n{JOSE} Éditeur "+1 555"\n',
        f"LegacyExchangeDN,Title,Phone\n{dn('JOSE')},Éditeur,+1 555\n",
        f'{{"mail": "{JOSE}", "PidTagTitle": "Éditeur", "phone": "+1 555"}}\n',
        f'[\n {{"mail": "{JOSE}",\n "title": "Éditeur", "phone": "+1 555"}}\n]',
        f"# people\ndn: cn=J,ou=People,o=Other\nmail: {JOSE}\ntitle:: w4lkaXRldXI=\n"
        "telephoneNumber: +1\n  555\n",
        f"BEGIN:VCARD\nVERSION:2.1\nitem1.EMAIL:{JOSE}\nTEL;WORK:+1 555\n"
        "TITLE;CHARSET=ISO-8859-1;ENCODING=QUOTED-PRINTABLE:=C9di=\nteur\nEND:VCARD\n",
    ],
)
def test_only_the_given_cells_are_touched(imported, team, content):
    assert imported(content)[:2] == (0, "0 added, 1 changed, 0 removed\n")
    ada, jose, *others = books.team()
    jose |= {TITLE: "Éditeur", PHONE: "+1 555"}
    assert team.path.read_bytes() == books.build([ada, jose, *others])
    assert imported(content)[1] == NOTHING


def test_a_dry_run_prints_the_changes_and_what_follows(imported, team):
    before = team.path.read_bytes()
    table = f"record,Email\n{JOSE},j@example.org\n"
    assert imported(table, "--dry-run")[1].splitlines() == [
        f"changed {JOSE}",
        f"  - PidTagSmtpAddress: {JOSE}",
        "  + PidTagSmtpAddress: j@example.org",
        f"  - PidTagAddressBookProxyAddresses: SMTP:{JOSE}",
        "  + PidTagAddressBookProxyAddresses: SMTP:j@example.org",
        f"  + PidTagAddressBookProxyAddresses: smtp:{JOSE}",
        "0 added, 1 changed, 0 removed; nothing was saved",
    ]
    assert team.path.read_bytes() == before


def test_records_go_only_on_request(imported, team):
    assert imported(f"Email\n{JOSE}\n")[1] == NOTHING
    assert imported(f"Email\n{JOSE}\n", "--delete-missing")[1] == "0 added, 1 changed, 4 removed\n"
    assert [MANAGER in record for record in books.Book(team.path).records] == [False]


def test_all_refused_rows_are_named_and_nothing_changes(imported, team):
    before = team.path.read_bytes()
    rows = [f"{JOSE},4.42E+11", "ada@example.com,1", "no address,2", ",3", "new@example.com,4"]
    status, _, errors = imported("\n".join(["Email,Mobile", *rows]))
    reasons = ["2, column Mobile: 4.42E+11", "3: several", "4, column Email", "5: this row"]
    assert status == 1
    assert all(f"table: line {reason}" in errors for reason in reasons)
    assert team.path.read_bytes() == before


def test_a_lost_leading_zero_needs_unlock(imported):
    imported(f"Email,ZIP\n{JOSE},01234\n")
    assert "made of 01234" in imported(f"Email,ZIP\n{JOSE},1234\n")[2]
    assert imported(f"Email,ZIP\n{JOSE},1234\n", "-o", "unlock")[0] == 0


def test_what_is_left_out_is_named(imported):
    status, _, notes = imported(f"Email,Title,Job Title,Shoe size,Titel\n{JOSE},Dr,Chair,9,x\n")
    assert status == 0
    assert "column Title: Job Title gives PidTagTitle" in notes
    assert "column Shoe size" in notes
    assert "is it PidTagTitle?" in notes


def test_another_code_page_must_be_named(imported, team):
    table = f"Email,Surname\n{JOSE},Петров\n".encode("cp1251")
    assert "codepage=1251" in imported(table)[2]
    assert imported(table, "-o", "codepage=1251")[0] == 0
    assert books.Book(team.path).records[1][books.SURNAME] == "Петров".encode()


def test_a_card_keeps_the_addresses_that_it_has_no_place_for(imported, team):
    card = team.text(".export/records.vcf").replace("boss@example.org", "chief@example.org")
    assert imported(card)[1] == "0 added, 1 changed, 0 removed\n"
    proxies = books.Book(team.path).records[0][PROXIES]
    assert proxies == [
        b"SMTP:ada@example.com",
        b"smtp:chief@example.org",
        b"X500:/o=Old/ou=A/cn=ada",
    ]


@pytest.mark.parametrize("export", EXPORTS[:3])
def test_a_book_made_of_an_export_has_the_same_records(call, team, tmp_path, export):
    (table := tmp_path / Path(export).name).write_text(team.text(export), newline="")
    assert call("convert", table, tmp_path / "new.lzx")[0] == 0
    plain = mspack.decompress((tmp_path / "new.lzx").read_bytes())
    assert books.Book(plain).records == books.as_read(books.team())


@pytest.mark.parametrize("export", EXPORTS[3:])
def test_a_book_made_of_cards_has_their_members(call, team, tmp_path, export):
    (table := tmp_path / Path(export).name).write_text(team.text(export), newline="")
    assert call("convert", table, tmp_path / "new.oab")[0] == 0
    ada, jose, staff, *_ = books.Book(tmp_path / "new.oab").records
    assert (ada[books.PHOTO], jose[books.OFFICE]) == (books.JPEG, b"B28/483")
    assert (staff[MEMBERS][0], staff[MEMBERS][-1]) == (ada[DN], jose[DN])


def test_a_new_book_of_people(call, tmp_path):
    book = tmp_path / "new.oab"
    (table := tmp_path / "people.csv").write_text(
        "First Name,Last Name,Email,Manager,Members\n"
        "Zoë,Example,zoe@example.com,max@example.com,\n"
        "Max,Muster,max@example.com,,\n"
        ",,all@example.com,,zoe@example.com; max@example.com\n"
    )
    assert call("convert", table, book)[:2] == (0, f"{book} has 3 records\n")
    zoe, boss, everyone = books.Book(book).records
    assert (zoe[DISPLAY_NAME].decode(), zoe[MANAGER]) == ("Zoë Example", boss[DN])
    assert (everyone[MEMBERS], everyone[books.OBJECT_TYPE]) == ([zoe[DN], boss[DN]], 8)
    assert (boss[books.MEMBER_OF], boss[SMTP]) == ([everyone[DN]], b"max@example.com")
    assert Tree(book).item.remarks() == []
    assert "Zoë Example" in run(Path(sys.executable).with_name("oab"), "-C", book).stdout
    assert call("import", book, table)[1] == NOTHING
    assert "--force" in call("convert", table, book)[2]


def test_a_vcard_is_still_no_message(call, team, tmp_path):
    (table := tmp_path / "a.vcf").write_text(team.text(".export/records.vcf"))
    assert call("convert", table, tmp_path / "a.msg")[0] == 1
    assert not (tmp_path / "a.msg").exists()


def test_lookup(call, team):
    found = "ada@example.com\tAda Lovelace\tDirector\t\t+1 555 0100\n"
    assert call("lookup", team.path, "love", "a")[:2] == (0, found)
    assert call("lookup", team.path, "room")[1].startswith(dn("Room 1"))
    assert call("lookup", team.path, "nobody")[:2] == (1, "")
    assert call("lookup", team.path.parent / "absent.oab", "a")[0] == 2


def test_lookup_for_mutt(call, team):
    found = f"1 found\n{JOSE}\tJosé van der Müller\t\n"
    assert call("lookup", "--mutt", team.path, "JOSE")[:2] == (0, found)
    assert call("lookup", "--mutt", team.path, "room")[:2] == (1, "nobody found\n")


def test_a_book_made_of_the_public_sample_s_csv_keeps_its_line_breaks(call, shared, tmp_path):
    source = shared / "samples/oab/company/udetails.oab"
    (table := tmp_path / "people.csv").write_bytes(Tree(source)[".export/records.csv"].content()[:])
    assert call("convert", table, tmp_path / "new.oab")[0] == 0
    assert books.Book(tmp_path / "new.oab").records == books.Book(source).records
