"""The commands for a user's table: `cluster`, `select` and `predict`."""
