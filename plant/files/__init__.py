"""A plant as files: CSV, XLSX, XLS, ODS or pasted cells in, and CSV or XLSX out.

bytes -> sheets (sources) -> grids (layout) -> records (cells, merging, checks) -> PlantSpec

`reading` ties these together.
"""

from plant.files.faults import Answers, PlantFileError
from plant.files.reading import read_plant

__all__ = ["Answers", "PlantFileError", "read_plant"]
