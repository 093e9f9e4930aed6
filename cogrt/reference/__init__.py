"""The source semantics, one rule at a time.

It shares the checked tree and the pure values with the compiler and the runtime, and nothing else: an
import contract keeps their scheduling and counting out of reach.
"""
