import pytest
from hypothesis import given
from hypothesis import strategies as st

from msgfs.documents.number_formats import readings


# LibreOffice 7.4 shows the same for each.
@pytest.mark.parametrize(
    ("number", "code", "shown"),
    [
        (2025550143, "[<=9999999]###-####;(###) ###-####", "(202) 555-0143"),
        (78051120, "000-00-0000", "078-05-1120"),
        (30758, "dd/mm/yyyy", "17/03/1984"),
        (1234567.891, "#,##0.00", "1,234,567.89"),
        (-1234.5, '"$"#,##0.00_);[Red]("$"#,##0.00)', "($1,234.50)"),
        (0.256, "0.0%", "25.6%"),
        (12345.678, "0.00E+00", "1.23E+04"),
        (0.00012, "##0.0E+0", "120.0E-6"),
        (1.75, "# ?/?", "1 3/4"),
        (0.3, "?/8", "2/8"),
        (45000.7654, "dddd, mmmm d, yyyy h:mm AM/PM", "Wednesday, March 15, 2023 6:22 PM"),
        (1.5321, "[h]:mm:ss", "36:46:13"),
        (0.0007, "mm:ss.0", "01:00.5"),
        (1234567, '0.0,,"M"', "1.2M"),
        (1234.5, "#,##0.00 [$€-407]", "1,234.50 €"),
        (0, '_($* #,##0.00_);_($* (#,##0.00);_($* "-"??_);_(@_)', "$-"),
        (2.675, "0.00", "2.68"),
        (-0.001, "0.00", "0.00"),
        (12, 'General" units"', "12 units"),
        (5, "@", "5"),
    ],
)
def test_a_number_is_shown_by_its_format(number, code, shown):
    assert readings(float(number), code)[0] == shown


def test_a_date_is_also_given_in_standard_form_in_either_calendar():
    assert readings(30758.0, "d mmm yy") == ("17 Mar 84", "1984-03-17")
    assert readings(29296.0, "d mmm yy", is_1904=True) == ("17 Mar 84", "1984-03-17")


@given(st.integers(-(10**14), 10**14))
def test_whole_numbers_agree_with_python(number):
    assert readings(float(number), "#,##0.00") == (f"{number:,.2f}", str(number))
    assert readings(float(abs(number)), "00000")[0] == f"{abs(number):05}"


@given(st.floats(), st.text('0#?.,%/E+-;"[]<=$\\_*@ymdhs 18', max_size=12))
def test_no_format_fails(number, code):
    assert readings(number, code)[1]
