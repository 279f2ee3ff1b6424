"""jSO (Brest, Maučec and Bošković 2017): L-SHADE in stages.

Early in the run F is capped and CR is held high. The pull towards the best members starts weak and
ends strong. Where descriptions differ, this follows the authors' code.
"""

from askde import parts
from askde.algorithms.lshade import LSHADE

JSO = LSHADE.replace(
    name="jso",
    population=parts.LogRootSize(25),  # 25 ln(D) sqrt(D)
    control=parts.Memory(cells=5, f=0.3, cr=0.8, averaged=True, terminal="soft", fixed_cell="last"),
    stages=parts.Stages(),
    # v = x + Fw (x_pbest - x) + F (x_r1 - x_r2)
    mutation=parts.CurrentToPBest(p=0.25, final_p=0.125, distinct_until=0.5),
    archive=1.0,
)
