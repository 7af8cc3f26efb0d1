"""`python -m gyroless`."""

from gyroless.cli.main import main

main()
