"""`python -m ramanem`."""

from ramanem.cli import main

if __name__ == "__main__":
    main()
