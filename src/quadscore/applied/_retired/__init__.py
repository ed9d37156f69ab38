"""Released code that the package no longer uses. It stays so that old programs keep working."""
