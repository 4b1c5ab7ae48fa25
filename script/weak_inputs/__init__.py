"""Run the weak-input rule over recorded series."""
