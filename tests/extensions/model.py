"""A model of one's own: the Rayleigh curve."""

import point_estimation as pe
from point_estimation.models import register_model


@register_model
class Rayleigh(pe.HazardModel):
    name = "rayleigh"
    parameters = (pe.Parameter("b", per_time=2),)

    def hazard(self, t, b):
        return 2 * b * t
