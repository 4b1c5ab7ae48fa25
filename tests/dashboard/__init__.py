"""The dashboard, and the words and names on it."""
