"""Numerics on arrays, and one thin worker that feeds them from the store."""
