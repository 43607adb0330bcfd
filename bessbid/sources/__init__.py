"""One module for each outside service, and one reader for each file format."""
