"""A modular joint and a bearing under traffic, as pure functions of absolute time and a seed."""

from edge.simulator.bearing import Bearing, BearingFault, SimulatedBearing, simulate_bearing
from edge.simulator.joint import Fault, Joint, Mode, Weather, two_modes
from edge.simulator.recording import Simulated, climate, simulate, simulate_run
from edge.simulator.response import TrueAxle
from edge.simulator.traffic import CAR, Traffic, Vehicle, vehicles

__all__ = [
    "CAR",
    "Bearing",
    "BearingFault",
    "Fault",
    "Joint",
    "Mode",
    "Simulated",
    "SimulatedBearing",
    "Traffic",
    "TrueAxle",
    "Vehicle",
    "Weather",
    "climate",
    "simulate",
    "simulate_bearing",
    "simulate_run",
    "two_modes",
    "vehicles",
]
