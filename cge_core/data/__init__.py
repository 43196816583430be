"""Benchmark data: its shape, its files, its aggregation and the builder of the embedded figures."""
