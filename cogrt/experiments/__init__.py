"""Many runs of one program, over a grid of parameters and seeds, on all cores and nodes.

A sweep deals batches of runs to one crew on each node. A crew's station compiles the program once and forks the
runners, and each runner makes one whole run after another. Every run is alone in its process, so only its seed and its
values decide what it gives.
"""
