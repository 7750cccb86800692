"""Where the services are, and how patient to be with them."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from urllib.parse import urlsplit

from energia_base.errors import DataError


@dataclass(frozen=True)
class Addresses:
    xm: str = "https://servapibi.xm.com.co/"
    trm: str = "https://www.datos.gov.co/resource/32sa-8pi3.json"
    ppi: str = "https://fred.stlouisfed.org/graph/fredgraph.csv"
    oni: str = "https://www.cpc.ncep.noaa.gov/data/indices/oni.ascii.txt"
    power: str = "https://power.larc.nasa.gov/api/temporal/hourly/point"
    open_meteo: str = "https://archive-api.open-meteo.com/v1/archive"

    def __post_init__(self) -> None:
        for name, address in asdict(self).items():
            try:
                parts = urlsplit(address)
                is_valid = parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
            except ValueError:
                is_valid = False
            if not is_valid or not address.isprintable():
                raise DataError(
                    "--{name}-url must be an http or https address: {address}.",
                    name=name.replace("_", "-"),
                    address=repr(address),
                )


@dataclass(frozen=True)
class Connection:
    """A failed request is tried `retries` more times, after `backoff_seconds`, doubled each time."""

    addresses: Addresses = field(default_factory=Addresses)
    timeout_seconds: float = 120.0
    retries: int = 4
    backoff_seconds: float = 1.0
    pause_seconds: float = 0.25  # between requests

    def __post_init__(self) -> None:
        if not 0 < self.timeout_seconds <= 3600:
            raise DataError("--timeout must be above 0 and at most 3600 seconds.")
        if not 0 <= self.retries <= 20:
            raise DataError("--retries must be between 0 and 20.")
        if not (0 <= self.backoff_seconds <= 600 and 0 <= self.pause_seconds <= 600):
            raise DataError("--backoff and --pause must be between 0 and 600 seconds.")
