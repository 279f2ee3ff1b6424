"""The default: L-SHADE sized to the budget, screened by a model, and restarted on convergence."""

from askde import parts
from askde.algorithms.lshade import LSHADE

AUTO = LSHADE.replace(
    name="auto",
    population=parts.BudgetSize(factor=0.7),
    start=parts.LatinHypercube(),
    control=parts.Memory(f=0.3, averaged=True, terminal="none"),
    mutation=parts.CurrentToPBest(p=0.2),
    archive=1.0,
    eigen=parts.Eigen(probability=0.4, nearest_share=1.0, per_trial=True, max_dimension=100),
    screening=parts.ModelScreening(),
    restart=parts.Converged(),
    redraw_false_starts=True,
    eager=True,
    distinct=True,
    horizon=50,
)
