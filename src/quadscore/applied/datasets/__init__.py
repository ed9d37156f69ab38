"""Generated tables of awkward kinds, on which `AutoCluster` is tested."""
