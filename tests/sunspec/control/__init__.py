"""Tests of `sunspec/control/`."""
