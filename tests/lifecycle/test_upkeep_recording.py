import io
import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from PIL import Image

from lifecycle import upkeep
from lifecycle.forecasts import statuses
from lifecycle.upkeep import NewPhoto, Value, Work, photos, work_of
from lifecycle.view import SiteCache, View
from model.actor import Actor, NotAllowedError
from model.errors import InputError
from store import log
from tests.lifecycle.upkept import PAINT, PLANNER, SEALS, Upkept

DAY = date(2026, 1, 1)
INSPECTION = Work("inspection", "joint", DAY)
SPARE = '[[asset]]\nid = "spare"\nbridge = "bridge"\ntype = "mat-joint"\ninstalled = 2016-03-02\n'


@pytest.fixture
def store(embedded_database):
    return Upkept(embedded_database).describe(SEALS + PAINT + SPARE + SEALS)


def picture(kind="JPEG", **how):
    noise = np.random.default_rng(0).integers(0, 256, (60, 80, 3), np.uint8)
    Image.fromarray(noise).save(content := io.BytesIO(), kind, **how)
    return content.getvalue()


def test_work_that_cannot_be_right_is_refused_with_its_cause(store):
    for change, cause in (
        ({"asset": "jiont"}, "Did you mean 'joint'"),
        ({"day": date(2199, 1, 1)}, "in the future"),
        ({"day": date(2016, 3, 1)}, "before joint was installed"),
        ({"subject": "principle"}, "Did you mean 'principal'"),
        ({"score": 0}, "expected 1"),
        ({"score": 2.5}, "expected 1"),
        ({"note": "a\0b"}, "control character"),
        ({"note": "caf\udce9"}, "not UTF-8"),
        ({"note": "x" * 10_001}, "at most 10,000"),
        *(({"values": (Value("gap_mm", v),)}, "0 to 3,000 mm") for v in (math.nan, -1, 1e9)),
        ({"values": (Value("rust_grade", 2.5),)}, "a whole number"),
        ({"values": (Value("rust_grade", 2, "zinc"),)}, "no coating 'zinc'"),
        ({"values": (Value("gap", 2),)}, "Did you mean 'gap_mm'"),
        ({"kind": "replacement", "subject": "seal"}, "Did you mean 'seals'"),
        ({"kind": "recoat", "asset": "spare"}, "spare has no coating"),
        ({"kind": "repair", "score": 2}, "belong to an inspection"),
        ({"kind": "painting"}, "unknown kind"),
        ({"photos": (NewPhoto("a.jpg", b"<svg/>"),)}, "a.jpg: this is not a JPEG"),
        ({"photos": (NewPhoto("a.heic", b"\0\0\0\x18ftypheic"),)}, "Save it as JPEG"),
        ({"photos": (NewPhoto("a.jpg", picture()[:-900]),)}, "cut short"),
        ({"photos": (NewPhoto("a.png", picture("PNG")[:-900]),)}, "cut short"),
        ({"photos": (NewPhoto("a.jpg", bytes(25_000_001)),)}, "at most 25 MB"),
        ({"photos": (NewPhoto("a.jpg", picture()),) * 31}, "at most 30 photos"),
    ):
        with pytest.raises(InputError, match=cause):
            store.write(upkeep.record, replace(INSPECTION, **change))
    assert store.read(upkeep.history) == []


def test_a_small_file_of_very_many_pixels_is_refused():
    Image.new("1", (12_000, 11_000)).save(content := io.BytesIO(), "PNG")
    with pytest.raises(InputError, match="million pixels"):
        photos.checked(NewPhoto("a.png", content.getvalue()))


def test_a_viewer_changes_nothing(store):
    entry, viewer = store.inspect("2026-01-01"), Actor("guest", "viewer")
    for call in (
        (upkeep.record, replace(INSPECTION, subject="principal")),
        (upkeep.correct, entry.id, replace(INSPECTION, score=1), "why"),
        (upkeep.withdraw, entry.id, "why"),
    ):
        with pytest.raises(NotAllowedError):
            store.write(*call, actor=viewer)


def test_the_same_work_is_recorded_once_also_by_several_at_a_time(store):
    def attempt(_):
        try:
            return store.record("replacement", "2026-01-01").id
        except InputError as error:
            return str(error)

    with ThreadPoolExecutor(4) as pool:
        outcomes = list(pool.map(attempt, range(4)))
    assert outcomes.count(1) == 1
    assert sum("entry 1 by planner already records" in str(each) for each in outcomes) == 3
    store.write(upkeep.withdraw, 1, "wrong asset")
    assert store.record("replacement", "2026-01-01").stands
    assert store.record("repair", "2026-01-01", note="bolt").stands
    assert store.record("repair", "2026-01-01", note="weld").stands


def test_a_correction_also_holds_for_earlier_dates_and_the_mistake_stays_in_sight(store):
    wrong = store.inspect("2025-01-01", score=6, gap_mm=62)
    for work, reason, cause in (
        (work_of(wrong), "why", "changes nothing"),
        (replace(work_of(wrong), score=2), " ", "give the reason"),
        (Work("renewal", "joint", DAY), "why", "Withdraw it"),
    ):
        with pytest.raises(InputError, match=cause):
            store.write(upkeep.correct, wrong.id, work, reason)
    right = store.write(upkeep.correct, wrong.id, replace(work_of(wrong), score=2), "misread")
    assert store.date("condition", "2025-01-02") == "2026-01-01"
    store.write(upkeep.withdraw, right.id, "another joint")
    assert store.date("condition") == "2017-03-02"
    found = "Condition inspection by planner: condition"
    assert [(each.state, each.text) for each in store.read(upkeep.history)] == [
        ("withdrawal", "Withdraws entry 2: another joint."),
        ("withdrawn", f"{found} 2 (good), gap 62 mm. Corrects entry 1: misread."),
        ("corrected", f"{found} 6 (very bad), gap 62 mm."),
    ]
    assert store.read(upkeep.history, "2024-12-31") == []


def test_photos_come_out_as_they_went_in_and_pass_to_a_correction(database):
    store = Upkept(database).describe()
    two = picture("MPO", save_all=True, append_images=[Image.new("RGB", (8, 8))])
    given = {"..\\a b.JPEG": two, "a.jpg": picture("PNG"), "c.webp": picture("WEBP")}
    shown = tuple(NewPhoto(*pair) for pair in given.items())
    entry = store.record("inspection", "2026-01-01", photos=(*shown, shown[0]))
    store.write(upkeep.correct, entry.id, replace(work_of(entry), score=2), "score left out")
    with database.snapshot() as connection:
        files = dict(photos.photo_files(connection, 2))
    assert list(files) == ["2-1-a_b.jpg", "2-2-a.png", "2-3-c.webp"]
    assert list(files.values()) == list(given.values())


def test_a_cache_shows_what_a_fresh_view_does_and_keeps_an_unchanged_site(store):
    cache, known = SiteCache(), store.read(statuses)

    def site(as_of=date(2026, 6, 1)):
        with store.database.snapshot() as connection:
            cached, fresh = View.open(connection, as_of, cache), View.open(connection, as_of)
            assert cached.site.asset == fresh.site.asset
            assert upkeep.dues(cached, known) == upkeep.dues(fresh, known)
            assert upkeep.failed_values(cached) == upkeep.failed_values(fresh)
            for name in ("joint", "spare"):
                assert cached.logbook.of(name) == fresh.logbook.of(name)
            return cached.site

    entry = store.record("replacement", "2026-01-01")
    first = site()
    store.inspect("2026-01-02", gap_mm=90)
    site()
    store.write(log.append, log.Draft("note", DAY))
    assert site(date(2025, 1, 1)).asset[0].part[0].replaced == ()
    assert site() is first
    with store.database.snapshot() as older:
        log.last_id(older)
        moved = store.write(upkeep.correct, entry.id, replace(work_of(entry), asset="spare"), "why")
        assert [asset.part[0].replaced for asset in site().asset] == [(), (DAY,)]
        assert View.open(older, DAY, cache).site.asset == first.asset
    store.write(upkeep.withdraw, moved.id, "why")
    assert [asset.part[0].replaced for asset in site().asset] == [(), ()]
    store.describe(SEALS + PAINT + SPARE + SEALS, top="[upkeep]\npart_life_years = 4")
    assert site().upkeep.part_life_years == 4


def test_entries_of_other_kinds_are_not_withdrawn_as_work(store):
    with store.database.transaction() as connection:
        entry = log.append(connection, PLANNER, log.Draft("import", DAY, note="Read 3 rows"))
    with pytest.raises(InputError, match="no record of work"):
        store.write(upkeep.withdraw, entry.id, "why")
    assert [each.text for each in store.read(upkeep.history)] == ["Read 3 rows."]
