"""Readings as an instrument shows them."""

from sieye.study.quantity import format_quantity


def format_reading(value: float, unit: str, digits: int = 3) -> str:
    """As `format_quantity`, but "5.50 V" keeps its zero, which says how finely it was read."""
    number, _, prefixed = format_quantity(value, unit, digits).partition(" ")
    if value and "e" not in number:
        number = f"{float(number):.{max(digits - len(number.lstrip('-').partition('.')[0]), 0)}f}"
    return f"{number} {prefixed}"
