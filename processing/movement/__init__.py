"""Movement of bearings and joints: its path, how it follows temperature, and its faults."""
