"""The offline answers behind a view."""
