"""The public Python interface, which `cogrt` re-exports and the command line uses."""
