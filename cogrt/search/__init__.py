"""The search through a program's schedules, on the reference machine.

`execution` makes a run a sequence of turns, one of which is chosen at each point. `races` finds the pairs of turns that
could have been swapped, and `tree` keeps the swaps that are still to try: this is Abdulla et al.'s source-DPOR, with
sleep sets. `campaign` decides which of the `plans` comes next, and `runner` carries it out: `turns` follows one of the
`policies` in fixed `surroundings`, `backtracking` collects the swaps, and `judging` gives one of the `verdicts`.
"""
