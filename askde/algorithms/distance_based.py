"""Db-SHADE and Db-L-SHADE (Viktorin et al. 2019): distance-based adaptation.

A success counts by how far it moved, not by how much it gained. That favours the F and CR which
keep exploring.
"""

from askde import parts
from askde.algorithms.lshade import LSHADE
from askde.algorithms.shade import SHADE

DB_SHADE = SHADE.replace(
    name="db-shade", control=parts.Memory(cells=10, weights="distance", terminal="none")
)

# A reconstruction: it keeps L-SHADE's constants, so that it scales with D.
DB_LSHADE = LSHADE.replace(name="db-lshade", control__weights="distance")
