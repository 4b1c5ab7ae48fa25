"""The loop that holds export under a limit. It does no I/O and has no clock."""
