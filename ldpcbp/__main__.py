"""Run the command line as `python -m ldpcbp`."""

from ._cli import main

main()
