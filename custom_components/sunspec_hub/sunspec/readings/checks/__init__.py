"""Rules for any make, which tell a reading from what cannot be one."""
