"""What a page says, before it is rendered."""


def lines(page):
    """The filled cells of each row."""
    rows = {}
    for (row, _), (value, _) in sorted(page.cells.items()):
        if value is not None:
            rows.setdefault(row, []).append(value.strip() if isinstance(value, str) else value)
    return list(rows.values())


def text(page):
    return " ".join(str(value) for row in lines(page) for value in row)


def labelled(page):
    return {row[0]: row[1:] for row in lines(page)}
