"""Small .nl files for tests, with semicolons for line ends."""

import struct

from solvers.formats.nl import read_problem


def header(n, m=0, objectives=1, *, logical=0, nonlinear="0 0 0", discrete="0 0 0 0 0", entries="0 0", defined=0):
    return (
        f"g3 1 1 0;{n} {m} {objectives} 0 0 {logical};0 0;0 0;{nonlinear};0 0 0 1;{discrete};{entries};0 0;"
        f"{defined} 0 0 0 0;"
    )


def free(n):
    return "b;" + "3;" * n


def write(folder, text, name="model.nl"):
    path = folder / name
    path.write_text(text.replace(";", "\n"))
    return path


def read(folder, text):
    return read_problem(write(folder, text))


# Maximise 3 + 2y + x * x with x + y <= 4, x in [0, 3], y an integer in [-1, 5]; starting from x = 1.5.
SMALL = (
    header(2, 1, nonlinear="0 1 0", discrete="0 1 0 0 0", entries="2 2")
    + "C0;n0;O0 1;o0;o2;v0;v0;n3;x1;0 1.5;r;1 4;b;0 0 3;0 -1 5;k1;1;J0 2;0 1;1 1;G0 2;0 0;1 2;"
)


def small_in_binary(order, form="b"):
    integer = "q" if form == "h" else "i"

    def item(letter, codes="", *numbers):
        return letter.encode() + struct.pack(order + codes.replace("i", integer), *numbers)

    def operator(code):
        return item("o", "i" if form == "b" else "h", code)

    lines = SMALL.split(";")[:10]
    lines[0], lines[5] = f"{form}3 1 1 0", f"0 0 {1 if order == '<' else 2} 1"
    return b"".join(
        [
            "".join(f"{line}\n" for line in lines).encode(),
            item("S", "iii", 0, 1, 8) + b"priority" + item("", "ii", 1, 7),
            item("C", "i", 0) + item("s", "h", 0),
            item("O", "ii", 0, 1) + operator(0) + operator(2) + item("v", "i", 0) * 2 + item("l", "l", 3),
            item("x", "iid", 1, 0, 1.5),
            item("r") + item("1", "d", 4),
            item("b") + item("0", "dd", 0, 3) + item("0", "dd", -1, 5),
            item("k", "ii", 1, 1),
            item("J", "iiidid", 0, 2, 0, 1, 1, 1),
            item("G", "iiidid", 0, 2, 0, 0, 1, 2),
        ]
    )
