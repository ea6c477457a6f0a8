"""Whether a user's prior on the total is at odds with the failures that were already seen."""

from scipy.special import betainc

from point_estimation.common import PriorWarning
from point_estimation.likelihood import Gamma
from point_estimation.records import Record, exposure_of

# A prior is at odds with a record if it gives less than this chance to as many faults.
_RULED_OUT = 1e-3


def conflict_of(omega: Gamma, record: Record) -> PriorWarning | None:
    """A warning if the prior all but rules out as many faults as were found.

    Under a gamma prior on omega, the faults of all the systems together are negative binomial.
    """
    n = record.n_failures
    if not n or not omega.proper:
        return None
    systems = exposure_of(record).systems.max()
    if betainc(n, omega.shape, systems / (systems + omega.rate)) >= _RULED_OUT:
        return None
    return PriorWarning(
        f"The prior on omega expects about {omega.shape / omega.rate:.3g} faults, and all but "
        f"rules out the {n:,} failures seen. It pulls every answer down. Use a wider prior."
    )
