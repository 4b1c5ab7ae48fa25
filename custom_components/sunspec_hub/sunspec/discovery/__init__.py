"""The marker, the chain of models, and the search for units."""
