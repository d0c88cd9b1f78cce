"""What follows from a profile and its solutions: backscatter, bands, resolution, lidar ratio and checks."""
