"""python -m nerka."""

from nerka.cli import main

if __name__ == "__main__":
    main()
