"""The devices and their names."""
