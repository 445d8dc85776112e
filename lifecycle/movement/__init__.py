"""The movement of bearings and joints: slide path, wear, seizure, and room to move."""

from lifecycle.movement.findings import Finding
from lifecycle.movement.reach import Reach
from lifecycle.movement.status import ChannelMovement, MovementStatus, movement_status
from lifecycle.movement.wear import Wear

__all__ = ["ChannelMovement", "Finding", "MovementStatus", "Reach", "Wear", "movement_status"]
