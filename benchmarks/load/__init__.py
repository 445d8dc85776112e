"""The whole service under the load of a simulated fleet: `python -m benchmarks.load --help`."""
