"""Biswas and Suganthan (2020), a large initial population and neighbourhood search in L-SHADE."""

from askde import parts
from askde.algorithms.lshade import LSHADE

O_LSHADE = LSHADE.replace(
    name="o-lshade",
    opening=parts.OrthogonalOpening(share=0.6, neighbours=6, sizing="o-lshade", own_schedule=True),
    control__cells=5,
    archive=0.0,
)
