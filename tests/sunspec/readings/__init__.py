"""Tests of `sunspec/readings/`."""
