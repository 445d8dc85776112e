import pytest

from dashboard import words


@pytest.mark.parametrize(
    ("years", "text"),
    [
        (None, "unknown"),
        (0, "used up"),
        (0.04, "under 0.1 years"),
        (2.99, "2.9 years"),
        (19.9, "19 years"),
        (950, "over 100 years"),
    ],
)
def test_a_life_is_never_rounded_up(years, text):
    assert words.life(years) == text


@pytest.mark.parametrize(
    ("low", "high", "text"),
    [
        (0, 0, "used up"),
        (0, 12.5, "0 to 12 years"),
        (2.55, None, "2.5 to over 100 years"),
        (150, None, "over 100 years"),
        (19.1, 19.9, "19 years"),
    ],
)
def test_a_range_reads_as_one_phrase(low, high, text):
    assert words.life_range(low, high) == text


def test_coverage_never_shows_as_whole_or_none_unless_it_is():
    shown = [words.percent(share) for share in (0, 1e-5, 0.99999, 1)]
    assert shown == ["0 %", "under 0.1 %", "99.9 %", "100 %"]
