"""`python -m fpsolver` is the `fpsolver` command."""

from fpsolver._cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
