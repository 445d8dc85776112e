"""A modular joint under traffic, as a pure function of absolute time and a seed."""

from edge.simulator.joint import Fault, Joint, Mode, Weather, two_modes
from edge.simulator.recording import Simulated, climate, simulate, simulate_run
from edge.simulator.response import TrueAxle
from edge.simulator.traffic import CAR, Traffic, Vehicle, vehicles

__all__ = [
    "CAR",
    "Fault",
    "Joint",
    "Mode",
    "Simulated",
    "Traffic",
    "TrueAxle",
    "Vehicle",
    "Weather",
    "climate",
    "simulate",
    "simulate_run",
    "two_modes",
    "vehicles",
]
