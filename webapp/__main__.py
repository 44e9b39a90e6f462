"""`python -m webapp` is `incumbent`."""

from webapp.cli import main

main()
