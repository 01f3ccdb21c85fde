import pytest

from msgfs.html.pages import to_text


@pytest.mark.parametrize(
    ("html", "text"),
    [
        ("Thanks <span style='font-family:Wingdings'>J</span> J", "Thanks ☺ J"),
        ('<FONT FACE="WINGDINGS, serif"><b>L</b> &#252;&#xF0E0;</FONT>', "☹ ✓→"),
        ('<span style="font-family:&quot;Wingdings 2&quot;">P</span>', "✓"),
        ("<span style='font-family:Symbol'>·<span style='font:7pt Times'>a</span>m</span>", "•aμ"),
        ("<span style='font-family:\"Segoe UI Symbol\"'>J</span>", "J"),
        ("<p style='font-family:Wingdings'>Whole words stay</p>", "Whole words stay"),
        ("<p><font face=Wingdings>J</p><p>J</p>", "☺\n\nJ"),
    ],
)
def test_a_symbol_font_gives_its_symbols(html, text):
    assert to_text(html) == f"{text}\n"
