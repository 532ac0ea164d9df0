"""The methods that give power or amplitude by frequency."""
