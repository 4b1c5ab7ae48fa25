"""The measurements, each of which gives lines of the table."""
