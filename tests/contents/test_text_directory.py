from tests.export.reading import message
from tests.support import documents as d
from tests.support import wrappings as w
from tests.support.mounting import sh

MAIL = b"From: ann@example.com\nSubject: Inner\n\nneedle\n"


def test_grep_finds_a_word_in_any_document_and_errors_txt_names_the_rest(mount, tmp_path):
    source, pdf = message(), d.pdf(d.written(b"needle"))
    source.add_attachment("a.pdf", pdf)
    source.add_attachment("errors", b"needle")
    source.add_attachment("scan.pdf", d.pdf(d.SCANNED))
    source.add_attachment("winmail.dat", w.tnef(w.tnef_file(b"b.doc", d.doc("needle"))))
    source.add_attachment("c.zip", d.zipped({"../d.pdf": pdf, "e.eml": MAIL, "f.png": w.PNG}))
    source.attach("inner", None).message.add_attachment("g.pdf", pdf)
    source.save_as(tmp_path / "x.msg")
    point = mount(tmp_path / "x.msg", "text", "brief")
    assert sorted(sh("grep -rl needle . | grep text/", point).stdout.splitlines()) == [
        "./attachments/inner.msg/text/g.pdf.txt",
        "./text/a.pdf.txt",
        "./text/b.doc.txt",
        "./text/c.zip/d.pdf.txt",
        "./text/c.zip/e.eml/body.txt",
        "./text/errors (2).txt",
    ]
    assert sh("cat text/errors.txt text/c.zip/errors.txt", point).stdout.splitlines() == [
        "scan.pdf: scan: 1 of 1 pages are pictures: 1",
        "f.png: picture: it is a picture",
    ]
    assert "text" not in sh("ls", mount(tmp_path / "x.msg")).stdout.split()
