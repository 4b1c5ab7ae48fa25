"""The connection to a unit, and when it is polled."""
