"""A device as plain data, and the normalised tags."""
