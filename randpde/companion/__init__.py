"""What the chapters and the command line use: parameters, tables, figures and sweeps."""
