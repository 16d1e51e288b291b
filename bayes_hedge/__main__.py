import sys

from bayes_hedge.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
