"""OLSHADE-CS (Kumar, Biswas and Suganthan 2022): an orthogonal start and conservative selection.

After an opening like O-LSHADE's on 20% of the budget, four mutations share the trials by their
recent gains. Until 60% of the budget, a trial must beat its parent and also hold its own against a
sample of the population.
"""

from askde import parts
from askde.algorithms.jso import JSO
from askde.algorithms.lshade import LSHADE
from askde.algorithms.lshade_cnepsin import LSHADE_CNEPSIN

_OPENING = parts.OrthogonalOpening(share=0.2, neighbours=10)
_MUTATIONS = tuple(parts.EnsembleMutation(form) for form in (1, 2, 3, 4))
_CONSERVATIVE = parts.Conservative(until=0.6)

OLSHADE_CS = LSHADE.replace(
    name="olshade-cs",
    opening=_OPENING,
    population=parts.SquareSize(6),  # 6 D^2
    schedule=parts.Linear(rounding="floor"),
    choice=parts.Ensemble(floor=0.1),
    control=parts.Memory(
        cells=20,
        per_dimension=True,
        f=0.6,
        cr=0.2,
        weights="rank",
        terminal="none",
        always_advance=True,
    ),
    mutation=_MUTATIONS,
    crossover=parts.BinomialOrExponential(binomial_share=0.4),
    selection=_CONSERVATIVE,
)

# Reconstructions: the paper lists no settings for its ablations.
_BASES = (LSHADE, JSO, LSHADE_CNEPSIN)
ABLATED = (
    LSHADE.replace(
        name="mlshade",
        choice=OLSHADE_CS.choice,
        control=OLSHADE_CS.control,
        mutation=_MUTATIONS,
        crossover=OLSHADE_CS.crossover,
    ),
    OLSHADE_CS.replace(name="ulshade-cs", opening=None),
    *(
        OLSHADE_CS.replace(name=f"olshade-cs-mut{m.form}", mutation=m, choice=None)
        for m in _MUTATIONS
    ),
    *(base.replace(name=f"{base.name}-oi", opening=_OPENING) for base in _BASES),
    *(base.replace(name=f"{base.name}-cs", selection=_CONSERVATIVE) for base in _BASES),
)
