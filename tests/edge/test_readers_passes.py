"""A text file is read on opening and then again: no pass may depend on the one before."""

from edge.readers import ReadOptions, open_recordings


def opened(path, text):
    path.write_text(text)
    (recording,) = open_recordings(path, ReadOptions())
    return recording


def rows(count, cell, first=0):
    return "".join(f"{k};{cell}\n" for k in range(first, first + count))


def values(recording):
    return {
        (*frame.names, value) for frame in recording.frames() for value in frame.values[0].tolist()
    }


def test_a_header_that_was_changed_since_opening_is_read_as_it_is_now(tmp_path):
    recording = opened(tmp_path / "a.csv", "time [ms];A [um/m]\n" + rows(50, "1,5"))
    (tmp_path / "a.csv").write_text("time [ms];B [um/m]\n" + rows(50, "2.5"))
    assert values(recording) == {("B", 2.5)}


def test_a_decimal_mark_met_far_down_is_not_carried_into_the_next_pass(tmp_path):
    head = "time [ms];A [um/m]\n" + rows(1000, "7")
    recording = opened(tmp_path / "a.csv", head + rows(10, "1,5", 1000))
    assert values(recording) == {("A", 7), ("A", 1.5)}
    (tmp_path / "a.csv").write_text(head + rows(10, "2.5", 1000))
    assert values(recording) == {("A", 7), ("A", 2.5)}
