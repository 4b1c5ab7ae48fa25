"""Tests of SunSpec Hub."""
