"""Finding the code that a user names, and holding it to one text while a command runs."""
