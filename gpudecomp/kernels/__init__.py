"""The compiled operations: C++ sources under ``src/``, and the code that launches them."""
