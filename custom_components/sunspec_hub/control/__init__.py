"""Commands from entities and actions."""
