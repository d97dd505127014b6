"""`python -m lockstep script.py` or `python -m lockstep -m module` runs a program after `lockstep.install()`."""

import os
import runpy
import sys

from lockstep import install

USAGE = "usage: python -m lockstep (SCRIPT | -m MODULE) [ARGUMENT]..."


def main() -> None:
    match sys.argv[1:]:
        case ["-h" | "--help"]:
            print(USAGE)
        case ["-m", module, *arguments]:
            install()
            sys.argv = [module, *arguments]
            runpy.run_module(module, run_name="__main__", alter_sys=True)
        case [script, *arguments] if not script.startswith("-"):
            if not os.path.exists(script):
                sys.exit(f"lockstep: there is no script {script!r}")
            install()
            sys.argv = [script, *arguments]
            if not sys.flags.safe_path:
                sys.path[0] = os.path.dirname(os.path.realpath(script))
            runpy.run_path(script, run_name="__main__")
        case _:
            sys.exit(USAGE)


if __name__ == "__main__":
    main()
