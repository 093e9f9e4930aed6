"""The runtime of one process, and the coordinator of all of them. Neither does any I/O.

Bytes go in and bytes come out; the clock, the seed and the source of new processes are arguments. Other
packages use `Runtime`, `Coordinator`, and the plain records of `image`, `settings` and `messages`.
"""
