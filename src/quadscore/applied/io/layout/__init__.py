"""Find the table among the titles and footnotes of a text file or a sheet."""
