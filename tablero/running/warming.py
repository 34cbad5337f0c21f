"""`python -m tablero.running.warming` compiles all of the solver's kernels."""

from tablero.processes.warming import LIVE, warm_all, warm_on_plant

__all__ = ["LIVE", "warm_on_plant"]

if __name__ == "__main__":
    warm_all()
