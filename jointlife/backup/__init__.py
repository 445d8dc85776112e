"""Backing a store up into one file, and restoring it."""

from jointlife.backup.moving import Outcome, back_up, check, restore

__all__ = ["Outcome", "back_up", "check", "restore"]
