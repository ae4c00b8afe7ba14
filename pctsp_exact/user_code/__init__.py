"""Finding the code that a user names, and stopping it if it never returns."""
