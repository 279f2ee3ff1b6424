"""L-SRTDE (Stanovov and Semenkin 2024), applied a generation at a time.

The share of winning trials sets F, and how greedy the mutation is. Targets come from a population
of the newest winners, and move towards a second one, of the top points so far.
"""

from askde import parts
from askde.algorithms.de import DE

LSRTDE = DE.replace(
    name="lsrtde",
    population=parts.PerDimension(20),
    schedule=parts.Linear(rounding="floor"),
    control=parts.SuccessRate(cells=5, f_sd=0.02, cr_sd=0.05),
    # v = new + F (top_pbest - new) + F (new_r1 - top_r2)
    mutation=parts.NewestToTop(pressure=3),
    repair=parts.Resample(),
    selection=parts.NewestAndTop(),
)
