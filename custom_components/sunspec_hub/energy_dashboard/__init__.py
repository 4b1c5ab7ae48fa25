"""Add sources to the Energy dashboard. Core would import `energy` as a platform."""
