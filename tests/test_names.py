"""File names from text: how repeats are numbered, and how names outlive an edit."""

from itertools import count

from hypothesis import given
from hypothesis import strategies as st

from msgfs import filenames, stable_names

LONG = "x" * 244


def numbered(names, unique):
    taken, repeats = {}, {}
    for name in names:
        taken[unique(name, taken, repeats)] = None
    return list(taken)


def by_trying_each_number(name, taken, _):
    suffixes = (f" ({number})" if number > 1 else "" for number in count(1))
    return next(each for suffix in suffixes if (each := filenames.fit(name, suffix)) not in taken)


@given(
    st.lists(
        st.tuples(st.sampled_from(["", "a (2)", LONG]), st.text("ab", max_size=9)), max_size=40
    )
)
def test_a_repeated_name_gets_the_first_free_number(parts):
    names = [f"{start}{end}.txt" for start, end in parts] * 4
    assert numbered(names, filenames.unique) == numbered(names, by_trying_each_number)


def test_names_that_are_equal_once_cut_cost_a_few_tries_each():
    tries = count()

    def fitted(name, suffix):
        next(tries)
        return filenames.fit(name, suffix)

    names = [f"{LONG * 2}{number}.pdf" for number in range(2000)]
    given = numbered(names, lambda *arguments: filenames.unique(*arguments, fitted))
    assert len(given) == 2000 and given[-1].endswith("x (2000).pdf")
    assert next(tries) < 10 * len(names)


def test_a_name_goes_with_the_fingerprint_and_else_with_the_label():
    previous = stable_names.remember("aaab", ["a", "a (2)", "a (3)", "b"], [1, 2, 3, 4].__getitem__)
    recalled = stable_names.recall("aacb", [3, 9, 2, 8].__getitem__, previous)
    assert recalled == {0: "a (3)", 1: "a", 3: "b"}
