"""A transmission network, its least-cost dispatch and the price at each bus."""

from market.network.model import Network, Periods, make_network
from market.network.result import Dispatch
from market.network.solver import dispatch_network

__all__ = ["Dispatch", "Network", "Periods", "dispatch_network", "make_network"]
