"""`python -m wearline` is the `wearline` command."""

from wearline.cli import main

if __name__ == "__main__":
    main()
