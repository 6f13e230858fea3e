"""One module for each calculation. A module with a `CALCULATION` is found by itself."""
