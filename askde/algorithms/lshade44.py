"""LSHADE44 (Poláková, Tvrdík and Bujok 2016): L-SHADE with four competing strategies.

Two mutations and two crossovers make the four, and each has a memory of its own. A strategy is
picked in proportion to its accepted trials.
"""

from askde import parts
from askde.algorithms.lshade import LSHADE

_PBEST, _RANDRL = parts.CurrentToPBest(p=0.11), parts.Rand(best_is_base=True)
_BINOMIAL, _EXPONENTIAL = parts.Binomial(), parts.Exponential(by_share=True)

LSHADE44 = LSHADE.replace(
    name="lshade44",
    choice=parts.Competition(head_start=2, reset_below=0.2),  # n0 = 2, delta = 1 / (5 K)
    control=parts.Memory(cells=6, cr_mean="arithmetic", terminal="none", per_strategy=True),
    mutation=(_PBEST, _PBEST, _RANDRL, _RANDRL),
    crossover=(_BINOMIAL, _EXPONENTIAL, _BINOMIAL, _EXPONENTIAL),
    repair=parts.Reflect(),
)
