"""Downloads from XM, datos.gov.co, FRED, NOAA, NASA POWER and Open-Meteo, into a folder that we can read."""

from resources.downloads.run import Outcome, fetch
from resources.downloads.settings import Addresses, Connection

__all__ = ["Addresses", "Connection", "Outcome", "fetch"]
