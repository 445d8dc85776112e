"""The SQL of retention: what holds a window open, sealing it, and removing what has expired."""
