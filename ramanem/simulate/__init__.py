"""Simulated measurements: the built-in examples, the exercises and the benchmark scenes."""
