"""How channels appear as entities."""
