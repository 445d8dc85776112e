"""Plotly figures of an asset and of the fleet, for pages and reports alike."""
