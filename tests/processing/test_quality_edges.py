import numpy as np
import pytest

from processing.quality import screen
from processing.quality.edges import CONTEXT, EDGE_OVER_NOISE, find_edges
from processing.quality.trace import Trace


def jumpy(seed):
    """Noise on a slope, with spikes and steps anywhere, the two ends included."""
    random = np.random.default_rng(seed)
    values = random.normal(0, 0.5, 200) + random.choice([0, 4]) * np.arange(200)
    for at in random.choice([0, 199, *random.integers(200, size=6)], 4):
        values[at : at + random.choice([1, 3, 200])] += random.normal(0, 60)
    return values.round(seed % 3)


def edges_by_definition(trace, side):
    values, reach = trace.values, 2 * CONTEXT + 1
    ends = np.median(values[:reach]), np.median(values[-reach:])
    rises = np.diff(np.pad(values, CONTEXT + 1, constant_values=ends))
    found = []
    for at in range(len(values) + 1):
        own, *context = rises[at + CONTEXT + side * np.arange(CONTEXT + 1)]
        activity = min(np.abs(context).max(), np.abs(np.diff(context)).max())
        bend = abs(own - context[0])
        if bend > EDGE_OVER_NOISE * trace.noise and bend / 5 > activity:
            found.append(at)
    return found


def test_edges_are_the_sharp_bends_with_calm_on_one_side():
    seen = set()
    for seed in range(40):
        edges = find_edges(Trace(jumpy(seed), 2000.0))
        assert edges.entries.tolist() == edges_by_definition(edges.trace, -1)
        assert edges.exits.tolist() == edges_by_definition(edges.trace, 1)
        seen |= {*edges.entries.tolist(), *edges.exits.tolist()}
    assert {0, 1, 199, 200} < seen


def test_the_resolution_is_the_smallest_change_and_zero_without_one():
    for seed in range(20):
        changes = np.abs(np.diff(values := jumpy(seed) * 10.0 ** (seed - 10)))
        assert Trace(values, 1.0).resolution == changes[changes > 0].min()
    assert [Trace(np.ones(count), 1.0).resolution for count in (0, 1, 50)] == [0, 0, 0]


@pytest.mark.parametrize("writable", [True, False])
def test_screening_leaves_its_input_as_it_was(writable):
    values = np.random.default_rng(0).normal(0, 0.5, 8000)
    values[1000], values[4000:] = 900, values[4000:] + 400
    before = values.copy()
    values.flags.writeable = writable
    assert [fault.kind for fault in screen(values, 2000.0).faults] == ["spike", "step"]
    assert np.array_equal(values, before)
