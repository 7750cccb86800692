"""`python -m simulations` is the `auction` command."""

from runpy import run_module

if __name__ == "__main__":
    run_module("energia_media", run_name="__main__")
