"""An order with several lines is one demand for each line, known by a key like `S1/10`.

That key is the `number` that plans, the floor and reports use. An order without lines keeps its
plain number, and so does one that was stored before it got its first line.
"""

import re


def tidy_line(line: str) -> str:
    """Drop leading zeros: an ERP's line 000010 is 10 once a spreadsheet has saved it."""
    return re.sub(r"^0+(?=\d+$)", "", line.strip())


def order_number(key: str, line: str) -> str:
    """Return the number that all the lines of an order share."""
    return key.removesuffix(f"/{line}") if line else key


def line_key(number: str, line: str) -> str:
    """`number` is the order's, or already the key."""
    return f"{order_number(number, line)}/{line}" if line else number
