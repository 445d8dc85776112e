"""Remaining life of bridge expansion joints and bearings."""
