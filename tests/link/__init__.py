"""Tests of `link/`."""
