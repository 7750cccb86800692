"""What people touch: the public functions here, the reports and the command below."""

from typing import TYPE_CHECKING

import simulations
from energia_base.lazy import exports

if TYPE_CHECKING:
    from simulations import *  # noqa: F403
else:
    __all__ = simulations.__all__
    __getattr__ = exports(__name__, dict.fromkeys(__all__, "simulations"))
