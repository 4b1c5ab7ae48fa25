"""Bounded requests, read plans, and the limits learned from a device."""
