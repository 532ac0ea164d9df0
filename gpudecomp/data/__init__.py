"""What input is: arrays, their axes, recordings, and the checks of arguments."""
