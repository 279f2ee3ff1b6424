"""Spatial neighbourhoods for parameter adaptation (Ghosh et al. 2022), reconstructed.

There is no memory. A target's F and CR are means over the sqrt(N) successes of the last generation
that lie nearest to it, in Manhattan distance. All else is the base algorithm's.
"""

from askde import parts
from askde.algorithms.jso import JSO
from askde.algorithms.lshade import LSHADE
from askde.algorithms.shade import SHADE

N_SHADE = SHADE.replace(name="n-shade", control=parts.NearestSuccesses())
N_LSHADE = LSHADE.replace(name="n-lshade", control=parts.NearestSuccesses())
N_JSO = JSO.replace(name="n-jso", control=parts.NearestSuccesses())
