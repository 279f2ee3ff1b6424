"""L-SHADE (Tanabe and Fukunaga 2014): SHADE with linear population size reduction.

The population starts large, and loses its worst members as the budget is spent. So it explores
first and refines last, and it needs to know its budget.
"""

from askde import parts
from askde.algorithms.shade import SHADE

LSHADE = SHADE.replace(
    name="lshade",
    population=parts.PerDimension(18),
    schedule=parts.Linear(final=4),
    # A cell whose successes all had CR = 0 stays at 0, and then changes one gene at a time.
    control=parts.Memory(cells=6, cr_mean="lehmer", terminal="sticky"),
    mutation=parts.CurrentToPBest(p=0.11),
    archive=2.6,
)
