"""The ten-year plan: tasks, closures, costs and exports."""
