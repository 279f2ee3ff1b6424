"""iLSHADE-RSP (Choi and Ahn 2021): LSHADE-RSP with a Cauchy perturbation of the target.

In one trial of five, the genes kept from the target take a small step. Its heavy tail now and then
makes a long jump.
"""

from askde import parts
from askde.algorithms.lshade_rsp import LSHADE_RSP

ILSHADE_RSP = LSHADE_RSP.replace(
    name="ilshade-rsp",
    # The scale is the paper's 0.1 on its range of 200.
    perturbation=parts.Perturbation(probability=0.2, alpha=1.0, scale=0.0005),
)

# The paper also tries other stable laws, and favours an alpha from 1 to 1.5.
ABLATED = (ILSHADE_RSP.replace(name="ilshade-rsp-levy", perturbation__alpha=1.5),)
