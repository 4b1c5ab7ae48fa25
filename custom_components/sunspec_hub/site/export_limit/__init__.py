"""The export limit of the site: its readings, its commands and its entities."""
