"""SHADE (Tanabe and Fukunaga 2013): JADE with a history of successes.

A memory of past generations' F and CR replaces the one pair of means, so that a misleading
generation spoils only one cell. Each trial draws its own p.
"""

from askde import parts
from askde.algorithms.jade import JADE

SHADE = JADE.replace(
    name="shade",
    control=parts.Memory(cells=100, cr_mean="arithmetic", terminal="none"),  # H = N
    mutation=parts.CurrentToPBest(p=0.2, random_p=True),  # p from 2/N to 0.2
)
