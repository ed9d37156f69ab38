"""From cells to numbers, and the role that each column plays in the fit."""
