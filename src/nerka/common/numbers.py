"""Numbers as a reader sees them."""

import math

MISSING = "–"


def fixed(value: float, decimals: int = 2) -> str:
    """A number with thousands separators and a true minus sign."""
    if math.isnan(value):
        return MISSING
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    text = f"{value:.2e}" if abs(value) >= 1e12 else f"{round(value, decimals) + 0.0:,.{decimals}f}"
    return text.replace("-", "−")


def three_digits(value: float) -> float:
    """Rounded to three significant digits, which is all that a posterior quantile has."""
    return float(f"{value:.3g}")


def significant(value: float) -> str:
    """Those digits as text: 12,300 or 0.456."""
    if not math.isfinite(value) or value == 0:
        return fixed(value, 0)
    if abs(value) < 1e-3:
        return f"{value:.2e}".replace("-", "−")
    rounded = three_digits(value)
    return fixed(rounded, max(0, 2 - math.floor(math.log10(abs(rounded)))))


def fish(value: float) -> str:
    """A number of fish, which has a fraction only below ten: 12,300, 80 or 2.5."""
    if value >= 100 or not math.isfinite(value):
        return significant(value)
    return f"{value:.0f}" if value >= 10 else f"{round(value, 2):.2g}"


def percent(value: float) -> str:
    """A proportion as a whole percentage."""
    return MISSING if math.isnan(value) else f"{value:.0%}"


def chance(value: float) -> str:
    """A probability as a percentage, which draws can never put at quite 0 or 100."""
    return "over 99%" if value > 0.99 else "under 1%" if value < 0.01 else percent(value)
