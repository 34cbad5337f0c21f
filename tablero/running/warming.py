"""`python -m tablero.running.warming` compiles all of the solver's kernels."""

from tablero.processes.warming import warm_all

if __name__ == "__main__":
    warm_all()
