"""Measurements of accuracy, speed and behaviour under load. `make bench` runs them all."""
