"""Chains of calls on Dask arrays: where they run, their tasks, and how they are computed."""
