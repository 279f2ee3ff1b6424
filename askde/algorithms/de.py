"""Differential evolution (Storn and Price 1997), with the customary constants.

A mutant is a random member plus the scaled difference of two others. Crossed with a target, it
makes a trial, which replaces that target unless it is worse.
"""

from askde import parts
from askde.algorithms.settings import Algorithm

DE = Algorithm(
    name="de",
    population=parts.PerDimension(10),
    control=parts.Fixed(f=0.5, cr=0.9),
    mutation=parts.Rand(),  # v = x_r1 + F (x_r2 - x_r3)
    crossover=parts.Binomial(),
    selection=parts.Greedy(),
)
