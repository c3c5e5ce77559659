"""``python -m siteinv`` is the ``siteinv`` command."""

from siteinv.cli import main

if __name__ == "__main__":
    main()
