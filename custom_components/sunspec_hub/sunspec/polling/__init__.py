"""From a profile to a sample."""
