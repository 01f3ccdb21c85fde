"""Typed values and the transport headers, through a real mount and `pack`."""

import extract_msg

import msgfs
from msgfs.msg import roles
from msgfs.samples import items
from tests.support import edits as e
from tests.support.mounting import sh

HEADERS = "From: Ann <ann@example.com>\r\nTo: Bob <bob@example.com>\r\nSubject: Old\r\n\r\n"


def write_sources(folder):
    mail = e.built(PidTagSubject="Old", PidTagTransportMessageHeaders=HEADERS)
    roles.set_person(mail, roles.SENDER, "Ann", "ann@example.com")
    mail.add_recipient("bob@example.com", "Bob")
    mail.save_as(folder / "mail.msg")
    items.task().save_as(folder / "task.msg")


def test_a_shell_hears_of_each_refusal_and_the_rest_is_stored(tmp_path, mount):
    write_sources(tmp_path)
    done = sh(
        """
        to=mail.msg/recipients/0/PidTagEmailAddress task=task.msg/properties
        for text in 'a@example.com, ö@example.com' 'a@example.com;' 'not an address'; do
            echo "$text" > $to || echo refused
        done
        echo 50 > $task/PidLidPercentComplete || echo refused
        echo 2024-03-01 > $task/PidLidTaskDueDate || echo refused
        echo 2024-05-01 15:00-16:00 > $task/PidLidReminderTime || echo refused
        echo 'Nina New <nina@new.example>' > $to
        sed -i s/Old/New/ mail.msg/properties/PidTagSubject
        echo 100% > $task/PidLidPercentComplete
        echo 2024-05-01 00:00 CEST > $task/PidLidTaskDueDate
        cat $task/PidLidTaskStatus $task/PidLidTaskDueDate
        """,
        mount(tmp_path, "headers"),
    )
    assert done.stdout.split() == ["refused"] * 6 + ["2", "2024-05-01T00:00:00Z"]
    with extract_msg.openMsg(tmp_path / "mail.msg") as other:
        assert (other.to, other.header["Subject"]) == ('"Nina New" <nina@new.example>', "New")


def test_pack_takes_several_edits_at_once(tmp_path):
    write_sources(tmp_path)
    sh(
        """
        msgfs unpack task.msg task; msgfs unpack mail.msg mail
        echo 2024-01-01 > task/properties/PidLidTaskStartDate
        echo 2024-01-02 > task/properties/PidLidTaskDueDate
        echo 'Nina <nina@new.example>' > mail/properties/PidTagSenderEmailAddress
        msgfs pack task task2.msg; msgfs pack -o headers mail mail2.msg
        """,
        tmp_path,
    )
    task, mail = (msgfs.open_message(tmp_path / f"{name}2.msg") for name in ("task", "mail"))
    assert (task["PidLidCommonStart"].day, task["PidLidCommonEnd"].day) == (1, 2)
    assert mail["PidTagTransportMessageHeaders"].startswith('From: "Nina" <nina@new.example>\r\nTo')
