"""The dashboard, and the words on it."""
