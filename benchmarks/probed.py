"""`crossing`, writing each reaction time to the file that REACTIONS names. A histogram is too coarse."""

import os
from pathlib import Path

from crossing.cli import main
from crossing.daemon.sites.meters import Meters

with Path(os.environ["REACTIONS"]).open("a", buffering=1) as file:
    Meters.reacted = lambda meters, reactions_s: print(*reactions_s, file=file)
    main()
