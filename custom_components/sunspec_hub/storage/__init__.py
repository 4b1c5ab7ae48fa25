"""What an entry keeps on disk."""
