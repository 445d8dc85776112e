"""Text from outside, without the control characters that a terminal or database would obey."""


def printable(text: str) -> str:
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else " " for letter in text)


def one_line(text: str, most: int) -> str:
    kept = printable(text[: most + 1])
    return kept if len(kept) <= most else kept[: most - 1] + "…"
