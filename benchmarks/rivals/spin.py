"""`spin.py TURNS PROCESSES`: a plain Python loop, split over processes, shows what the cores can give just now."""

import os
import sys


def spin(turns):
    while turns:
        turns -= 1


total, processes = map(int, sys.argv[1:])
for _ in range(processes):
    if os.fork() == 0:
        spin(total // processes)
        os._exit(0)
print(total * all(os.wait()[1] == 0 for _ in range(processes)))
