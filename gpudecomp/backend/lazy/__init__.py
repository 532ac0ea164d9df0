"""Jobs on Dask arrays: their tasks, and how a graph is computed."""
