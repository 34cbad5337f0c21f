"""The limits that imports, forms and the API share. They are far above real use."""

CODE_LENGTH = 64
NAME_LENGTH = 200

MAX_QUANTITY = 10_000_000
MAX_STOCK = 2_000_000_000
MAX_CREW = 1000
MAX_PRIORITY = 1000
MAX_RACKS_PER_ORDER = 20_000
MAX_RACKS = 1_000_000
"""The limit for all the orders of one import together."""
MAX_COUNT = 1_000_000
"""Limits rack size, feeder slots, buffer places, insertions, boards per set and positions."""
MIN_CYCLE_SECONDS = 0.001
MAX_SECONDS = 86_400
MAX_MINUTES = 10_080
MIN_SPEED = 0.001
MAX_SPEED = 10_000
"""Insertions per second."""

FIRST_YEAR = 2000
LAST_YEAR = 2099

MAX_FILE_BYTES = 20 * 2**20
"""The limit for all the files of one import together."""
MAX_UNPACKED_BYTES = 100 * 2**20
MAX_ROWS = 200_000
MAX_COLUMNS = 256
MAX_CELLS = 2_000_000

MAX_PROCESSES = 50
MAX_MACHINES = 1000
