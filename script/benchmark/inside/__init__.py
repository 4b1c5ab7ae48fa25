"""What runs inside the Home Assistant process."""
