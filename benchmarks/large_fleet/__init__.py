"""A simulated store of 5,000 assets, of which 200 have five years of history."""
