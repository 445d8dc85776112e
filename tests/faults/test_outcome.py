from dataclasses import replace

import numpy as np

from store.database import Database
from tests import pipeline, servers
from tests.faults.logger import SITE, Logger, samples_in
from tests.faults.outcome import Outcome
from tests.faults.trial import undisturbed


def test_the_comparison_notices_one_lost_sample_and_work_left_undone(
    tmp_path, embedded_server, embedded_database
):
    logger = Logger(tmp_path / "files", seconds=40, seed=1)
    logger.write_until(1.0)
    expected, in_files = undisturbed(embedded_database, logger), samples_in(logger.folder)
    assert expected.differences(expected, in_files) == []
    fast, slow = logger.frames
    kept = np.arange(len(fast.times_us)) != 20_000
    with servers.fresh_database(embedded_server) as url, Database(url) as database:
        pipeline.load(database, SITE)
        pipeline.put(
            database, replace(fast, times_us=fast.times_us[kept], values=fast.values[:, kept]), slow
        )
        found = Outcome.of(database).differences(expected, in_files)
    assert "samples of CB1: 39,999 stored, which are not the 40,000 of the files" in found
    assert {each.partition(":")[0] for each in found} >= {"axles", "vehicles", "damage"}
