"""LSHADE-RSP (Stanovov, Akhmedova and Semenkin 2018): jSO with rank-based selective pressure.

Donors are picked by rank, so better members shape more of the differences. The share that pbest
comes from widens during the run.
"""

from askde import parts
from askde.algorithms.jso import JSO

LSHADE_RSP = JSO.replace(
    name="lshade-rsp",
    population=parts.TwoThirdsSize(75),  # 75 D^(2/3)
    schedule=parts.Linear(rounding="floor"),
    control=parts.Memory(cells=5, f=0.3, cr=0.8, averaged=True, fixed_cell="extra"),
    # Rank j has the weight 3 (N - j) + 1.
    mutation=parts.RankedCurrentToPBest(
        p=0.085, final_p=0.17, distinct_until=0.5, rounding="floor", pressure=3
    ),
)
