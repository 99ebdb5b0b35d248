"""Print the tables of book/speed.md. Name some of them as arguments to get only those."""

import sys

from .channels import channel_scaling, channels
from .solvers import comparison, limits, scaling, settings

for table in comparison, settings, limits, scaling, channels, channel_scaling:
    if table.__name__ in (sys.argv[1:] or [table.__name__]):
        print(f"\n{table.__name__}\n")
        for index, row in enumerate(table()):
            print(f"| {' | '.join(row)} |", flush=True)
            if index == 0:
                print("|:--" + "|--:" * (len(row) - 1) + "|")
