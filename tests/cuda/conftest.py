import sys

# CuPy, which these checks need even without a GPU, is a development dependency on Linux only.
collect_ignore_glob = [] if sys.platform == "linux" else ["*"]
