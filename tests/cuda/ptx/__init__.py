"""Runs NVRTC's real PTX on the CPU, counts its work, and estimates its time on a GPU."""
