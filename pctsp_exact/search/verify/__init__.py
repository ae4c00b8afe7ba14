"""`verify`: testing a bound on seeded instances."""
