import csv

import msgfs
from msgfs.mapi import catalogue


def test_the_kind_of_object_and_the_class_choose_between_names():
    tag = catalogue.tag_of("PidTagWlinkType")
    assert catalogue.tagged_name(tag, "IPM.Microsoft.WunderBar.Link") == "PidTagWlinkType"
    assert catalogue.tagged_name(0x0037001E) == "PidTagSubject"


def test_every_name_of_the_public_list_is_known(shared):
    listed = set()
    for path in (shared / "reference").glob("*propert*"):
        rows = csv.DictReader(path.read_text().splitlines(), delimiter="\t")
        listed |= {row["name"] for row in rows if row.get("name", "").startswith("Pid")}
    assert len(listed) > 1400
    assert listed <= set(catalogue.names())


def test_a_named_view_shows_no_name_of_another_class_but_answers_to_it():
    view = msgfs.new_message()
    view.update(PidTagSearchFolderLastUsed=1, PidTagSearchFolderExpiration=8)
    view.update({"0x68410003": 0, "0x683C0102": b"<view/>"})
    assert {"PidTagSearchFolderLastUsed", "0x683C0102"} <= set(view)
    view["PidTagMessageClass"] = "IPM.Microsoft.FolderDesign.NamedView"
    assert {name for name, prop in view.listing().items() if f"{prop.tag:08X}"[:2] == "68"} == {
        *("PidTagNamedViewStyle", "PidTagNamedViewMajorVersion", "PidTagNamedViewXml"),
        "0x68410003",
    }
    assert view["PidTagSearchFolderExpiration"] == view["PidTagNamedViewMajorVersion"] == 8


def test_a_property_that_has_gained_a_name_answers_to_its_old_one():
    message = msgfs.new_message()
    message.update({"0x3FD9001F": "Preview", "PSETID_Common.0x85C2": b"theme"})
    assert {"PidTagPreview", "PidLidTheme"} <= set(message)
    assert (message["0x3FD9001F"], message["PSETID_Common.0x85C2"]) == ("Preview", b"theme")


def test_no_two_names_differ_only_in_letter_case():
    assert len({name.lower() for name in catalogue.names()}) == len(catalogue.names())
