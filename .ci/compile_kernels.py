"""Fills numba's cache once. Test workers that start without it each compile every kernel."""

from edge.simulator import Joint, Traffic, simulate
from model import wire
from model.clock import MINUTE_US
from model.units import require_unit
from processing.gauges import GaugeSetup
from processing.window import LanePlan, analyse_packed

joint = Joint()
setups = dict.fromkeys(("CB1", "CB2", "CB3"), GaugeSetup(require_unit("microstrain"), 8.0))
lane = LanePlan("", "", tuple(setups), joint.spacing_m, joint.calibration)
for speeds_kmh in ((70.0, 100.0), (3.0, 10.0)):
    traffic = Traffic(8e6, speeds_kmh=speeds_kmh, pattern=False)
    frame = simulate(joint, traffic, 0, MINUTE_US).frame
    analyse_packed([wire.encode(each) for each in frame.portions()], 0, MINUTE_US, setups, [lane])
