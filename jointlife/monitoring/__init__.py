"""Metrics, health and the running commentary of the parts that run unattended."""
