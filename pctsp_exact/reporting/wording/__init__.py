"""What each result says to people, as blocks for a terminal or a notebook."""
