"""What the owner is told: errors, phrases and repair issues."""
