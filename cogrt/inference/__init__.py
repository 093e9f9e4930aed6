"""Upper bounds on cost, inferred from the checked tree.

The program is first made into procedures over integers, in which data are their sizes. Each loop head and entry then
gets an invariant, and a potential: a polynomial that is enough to pay for all that can follow there. Potentials come
from linear programs, and each is believed only once its proof has been checked in exact arithmetic.
"""
