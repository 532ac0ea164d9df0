"""The two backends that run on the CPU, and how they share a job among threads."""
