"""The whole home: one entry that adds up all the others."""
