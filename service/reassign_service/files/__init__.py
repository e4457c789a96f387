"""Files as people save them: one reader for the command line, the page and uploads, and the matching as a file."""
