"""The methods that split signals into components."""
