"""Numbers as they are written in a sentence."""


def number(value: float, decimals: int = 2) -> str:
    """The number with no more decimals than it needs."""
    text = f"{value:z,.{decimals}f}".replace("-", "−")
    return text.rstrip("0").rstrip(".") if decimals else text


def milliseconds(seconds: float, decimals: int = 1) -> str:
    return f"{seconds * 1000:z,.{decimals}f}\xa0ms".replace("-", "−")


def duration(seconds: float) -> str:
    if seconds < 0.9995:
        return milliseconds(seconds, 0)
    if seconds < 59.5:
        return f"{number(seconds)}\xa0s"
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes}\xa0min" + (f" {rest}\xa0s" if rest else "")


def span(shortest: float, longest: float) -> str:
    return " to ".join(dict.fromkeys((duration(shortest), duration(longest))))


def percent(count: float, whole: float) -> str:
    """The share in percent, never rounded to 0% or to 100%."""
    share = 100 * count / whole if whole else 0
    if 0 < share < 0.1:
        return "under 0.1%"
    return "over 99.9%" if 99.9 < share < 100 else f"{number(share, 1)}%"
