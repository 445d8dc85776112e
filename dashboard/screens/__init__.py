"""The pages of the dashboard. Each has a `show`."""
