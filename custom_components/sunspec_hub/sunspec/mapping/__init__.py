"""From a chain to a profile."""
