"""From a sample to the values that are shown."""
