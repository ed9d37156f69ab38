"""Write labels and tables out, in the format that a file's name says."""
