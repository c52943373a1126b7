"""Pages and routes that take files in, and the files that wait to be run."""
