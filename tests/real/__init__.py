"""Tests that start a real Home Assistant; `script/test real` runs them."""
