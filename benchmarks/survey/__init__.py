"""A seeded survey of the methods over five robots: `python -m benchmarks.survey`."""
