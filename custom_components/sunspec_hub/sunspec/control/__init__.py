"""Writing to a device: what is allowed, in which order, and for how long it holds."""
