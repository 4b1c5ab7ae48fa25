"""How components and channels appear as devices and entities."""
