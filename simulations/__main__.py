"""`python -m simulations` is the `auction` command."""

from simulations.cli.main import main

if __name__ == "__main__":
    main()
