"""Running users' code: loading it, seeding it, timing it, and knowing when it has changed."""
