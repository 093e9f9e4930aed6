"""The search through a program's schedules, on the reference machine.

`execution` makes a run a sequence of turns, one of which is chosen at each point. `explorer` walks the graph of states
that those choices make, depth first. It takes each turn back through `rewinding`, knows a state again by its key from
`states`, leaves out the turns that `pruning` shows to add nothing, and adds up `costs` on its way back.

Single runs from the start serve to sample a space that is too large, to write traces, and to find a failure's `story`.
`runner` carries out their `plans`: `turns` follows one of the `policies`, and `judging` gives one of the `verdicts`.
`campaign` decides what is done next, and `findings` keeps what has come of it.
"""
