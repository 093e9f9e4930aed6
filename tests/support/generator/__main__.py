"""Prints the program of a seed."""

import sys

from support.generator import sample

print(sample(int(sys.argv[1])).source)
