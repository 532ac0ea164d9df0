"""The objects of other libraries, in and out."""
