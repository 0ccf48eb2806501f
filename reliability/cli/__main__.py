"""`python -m reliability.cli`."""

from reliability.cli import main

if __name__ == "__main__":
    main()
