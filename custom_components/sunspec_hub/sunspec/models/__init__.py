"""The official model definitions, and registers to values."""
