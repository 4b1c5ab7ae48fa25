"""One file for each vendor, with all that is known of it."""
