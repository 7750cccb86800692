"""`python -m energia_media` is the `auction` command."""

from energia_media.cli.main import main

if __name__ == "__main__":
    main()
