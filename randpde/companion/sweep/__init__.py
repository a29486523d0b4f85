"""Run a notebook for every combination of parameter values, and gather the results."""
