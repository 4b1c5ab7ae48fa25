"""The demo: a real Home Assistant, furnished with simulated devices."""
