"""Many profiles at once: an archive, its series of windows, and batch runs."""
