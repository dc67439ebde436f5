"""`python -m gated`, the same as the `gated` command."""

from gated.cli.app import main

if __name__ == "__main__":
    main()
