"""The dashboard: laid out here, and drawn by the cards in `frontend/`."""
