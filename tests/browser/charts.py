"""Reads what a page's chart shows."""


def points(page, name):
    """The (x, y) points of the traces with this name."""
    return page.evaluate(
        """name => (document.querySelector(".plot")?.data ?? [])
            .filter(trace => trace.name === name)
            .flatMap(trace => trace.x.map((x, i) => [x, trace.y[i]]))
            .filter(([x]) => x !== null)""",
        name,
    )


def layout(page, axis):
    return page.evaluate("axis => document.querySelector('.plot').layout[axis]", axis)
