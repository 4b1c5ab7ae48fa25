"""One unit through nights, updates and replacement."""
