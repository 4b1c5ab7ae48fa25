"""The benchmark: this process simulates devices, and a second is Home Assistant."""
