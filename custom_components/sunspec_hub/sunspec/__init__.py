"""The SunSpec protocol, free of Home Assistant."""
