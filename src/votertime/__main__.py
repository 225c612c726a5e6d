"""``python -m votertime``."""

from votertime.cli.main import main

if __name__ == "__main__":
    main()
