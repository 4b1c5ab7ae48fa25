"""Tests of `control/`."""
