"""Reading and writing files. docs/reference/formats.md describes each format."""
