"""What is solved: files of a log, its relation and negatives, and their generators."""
