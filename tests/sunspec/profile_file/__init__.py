"""Tests of `sunspec/profile_file/`."""
