"""Checks of bearings after RTD 1012 and the S 65 data sheet, each with its working."""
