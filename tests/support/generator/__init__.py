"""Seeded, well-typed programs that always end, though they may end in a failure or a deadlock.

`rules` lists the shapes of expressions, `expressions` fills their holes by type, and `programs` writes the statements
and classes around them. Each seed switches on a few features, which keeps a program small and lets its features meet.
"""

from support.generator.papers import generate_in_the_papers_notation
from support.generator.programs import Sample, generate, sample

__all__ = ["Sample", "generate", "generate_in_the_papers_notation", "sample"]
