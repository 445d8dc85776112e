"""The run that both test files make: every kind of fault once."""

from tests.faults.logger import Logger, samples_in
from tests.faults.rig import Rig
from tests.faults.trial import KINDS, Trial, schedule, undisturbed


def check_every_fault_once(pair, folder, database, seed):
    logger = Logger(folder / "files", seconds=150, seed=seed)
    with Rig(pair, folder, logger.folder, seed) as rig:
        expected = undisturbed(database, logger)
        trial = Trial(rig, logger, seed)
        trial.run(schedule(len(KINDS), seed))
        outcome = trial.settle(hurry=True)
    assert outcome.differences(expected, samples_in(logger.folder)) == []
    assert set(trial.struck) == set(KINDS)
    assert len(rig.line.distinct_frames) < rig.line.frames.done["seen"], "nothing was sent again"
    assert len(outcome.axles) > 50
    assert outcome.damage["CB1"][1] > 0
