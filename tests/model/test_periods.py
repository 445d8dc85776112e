from hypothesis import given
from hypothesis import strategies as st

from model import periods

PERIODS = st.lists(st.tuples(st.integers(-20, 20), st.integers(-20, 20)), max_size=5)


def instants(some):
    return {at for period in some for at in range(*period)}


@given(PERIODS, PERIODS, st.integers(1, 7))
def test_periods_behave_as_sets_of_instants(some, others, step):
    own = instants(some)
    steps = [{*range(at, at + step)} for at in range(-21 * step, 21 * step, step)]
    for found, expected in (
        (periods.merged(some), own),
        (periods.without(some, others), own - instants(others)),
        (periods.common(some, others), own & instants(others)),
        (periods.outer(some, step), {at for each in steps if each & own for at in each}),
        (periods.inner(some, step), {at for each in steps if each <= own for at in each}),
    ):
        assert instants(found) == expected
        assert periods.length_us(found) == len(expected)
        ends = [at for period in found for at in period]
        assert ends == sorted(set(ends))
