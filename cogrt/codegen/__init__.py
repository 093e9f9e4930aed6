"""From a checked program to Python: generators for the methods that can suspend, functions for the rest."""
