import pytest

from tspp_frames.labels.near_miss_ids import examples_of, near_miss_ids


@pytest.mark.parametrize(
    ("one", "other"),
    [
        *[
            (7, other)
            for other in ("007", "7", "7.0", " 7", "7*", "7†", "7¹", "7ᵃ", "7 [a]", "'07")
        ],
        (7.0, "07"),
        (100_000, "1e+05"),
        (1.1, "1.10"),
        ("S-7", "s-007"),
        ("AB 12", "AB12"),
        (("A", 7), ("A", "07")),
    ],
)
def test_ids_that_differ_in_padding_type_or_a_mark_are_a_pair(one, other):
    assert near_miss_ids([one], [other]) == [(one, other)]
    assert near_miss_ids([other], [one]) == [(other, one)]


@pytest.mark.parametrize(
    ("one", "other"),
    [
        *[(7, other) for other in (7, 7.0, 70, "7a", "-7", "7.1")],
        (101, "11"),
        (121, "12¹"),
        ("1.05", "1.5"),
        (None, " "),
        ("*", "†"),
        (("A", 7), ("B", "07")),
        (2**53, str(2**53 + 1)),
    ],
)
def test_equal_and_truly_different_ids_are_no_pair(one, other):
    assert near_miss_ids([one], [other]) == []


def test_ids_that_both_sides_have_are_no_pair_and_the_others_come_in_order():
    pairs = near_miss_ids([10, 2, 1, "01"], ["010", "002", 1, "01"])
    assert examples_of(pairs) == "2 and '002'; 10 and '010'"
