"""Problems in memory: each one's writer, its readers and its subscribers."""
