"""What a notebook expects of Jupyter: its shell with the magics, and the module IPython.display."""

import builtins
import os
import re
import runpy
import shlex
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from solvers.formats.script.notebook import parse
from solvers.formats.script.runtime.absent_packages import Inert, inert_module
from solvers.formats.script.runtime.displays import Displays
from solvers.formats.script.runtime.import_hooks import after_import
from solvers.formats.script.runtime.user_files import UserFiles

_SETTING_UP = re.compile(
    r"(pip3?|conda|mamba|apt|apt-get|sudo|matplotlib|config|load_ext|reload_ext|autoreload|precision|reset)\b"
    r"|.*\b(install|get-extensions)\b"
)
_MARKUP = ("HTML", "Markdown", "Latex", "Math", "Pretty", "Code")


class Shell(Inert):
    """Runs the magics that decide what the notebook computes. It starts no program and installs nothing."""

    def __init__(
        self, names: dict[str, Any], files: UserFiles, warn: Callable[[str], None], run_notebook: Callable[[Path], None]
    ) -> None:
        self.user_ns, self._files, self._warn, self._run_notebook = names, files, warn, run_notebook

    def system(self, command: str) -> None:
        if not _SETTING_UP.match(command.strip()):
            self._warn(f"The command was not run: {command.strip()}")

    def getoutput(self, command: str) -> list[str]:
        self.system(command)
        return []

    def magic(self, line: str) -> None:
        name, _, rest = line.lstrip("%").partition(" ")
        self.run_line_magic(name, rest)

    def run_line_magic(self, name: str, line: str) -> None:
        match name:
            case "time" | "timeit" | "prun":
                exec(re.sub(r"^(\s*-[a-z] ?\d*)*\s*", "", line), self.user_ns)
            case "cd":
                os.chdir(line.strip().strip("'\""))
            case "env" | "set_env" if assignment := re.fullmatch(r"\s*(\w+)[= ]+(.*)", line):
                os.environ[assignment[1]] = assignment[2]
            case "run":
                self._run([word for word in shlex.split(line) if word != "-i"])
            case "pylab":
                exec("import numpy as np, matplotlib.pyplot as plt\nfrom pylab import *", self.user_ns)
            case _ if not _SETTING_UP.match(name):
                self.system(f"%{name} {line}")

    def run_cell_magic(self, name: str, line: str, cell: str) -> None:
        match name:
            case "time" | "timeit" | "prun" | "capture":
                exec(compile(parse(cell, "<cell>"), "<cell>", "exec"), self.user_ns)
            case "writefile" | "file":
                *flags, file = shlex.split(line)
                with Path(file).open("a" if {"-a", "--append"} & {*flags} else "w", encoding="utf-8") as stream:
                    stream.write(cell if cell.endswith("\n") else cell + "\n")
            case "markdown" | "latex" | "html" | "javascript" | "js" | "svg":
                pass
            case _:
                self.system(f"%%{name} {line} {' '.join(cell.split())[:200]}")

    def _run(self, words: list[str]) -> None:
        file = Path(self._files.locate(words[0] if "." in Path(words[0]).name else f"{words[0]}.py")).absolute()
        if file.suffix.lower() == ".ipynb":
            self._run_notebook(file)
            return
        before, sys.argv = sys.argv, words
        try:
            names = runpy.run_path(str(file), self.user_ns, "__main__")
        finally:
            sys.argv = before
        self.user_ns |= {name: value for name, value in names.items() if not name.startswith("__")}


class _Markup:
    """Shown as its source."""

    def __init__(self, data: Any = "", *_: Any, **__: Any) -> None:
        self.data = data

    def __repr__(self) -> str:
        return str(self.data)


def provide_jupyter(
    names: dict[str, Any],
    files: UserFiles,
    displays: Displays,
    warn: Callable[[str], None],
    run_notebook: Callable[[Path], None],
) -> None:
    """Libraries, and scripts that ask whether they run in a notebook, must still find that there is none."""
    shell, source = Shell(names, files, warn, run_notebook), files.sources()
    vars(builtins)["display"] = displays.display
    after_import("tqdm.notebook", _plain_progress_bars)
    if files.script.suffix.lower() == ".ipynb" or re.search(r"get_ipython\(\)\.[a-z]|^\s*[!%]", source, re.MULTILINE):
        names["get_ipython"] = lambda: shell
    if "IPython" in source:
        modules = _add_modules("IPython", "IPython.core", "IPython.core.display", "IPython.display")
        _add_modules("IPython.core.interactiveshell")
        shown = dict.fromkeys(_MARKUP, _Markup) | {"display": displays.display, "clear_output": Inert()}
        for module in modules[2:]:
            vars(module).update(shown, __all__=list(shown))

        def get_ipython() -> Shell | None:
            return shell if files.owns(sys._getframe(1).f_code.co_filename) else None

        vars(modules[0]).update(get_ipython=get_ipython, version_info=(9, 0, 0, ""), __version__="9.0.0")
    # A script that only tries this import wants to know whether it runs on Colab.
    if re.search(r"^from google\.colab import", source, re.MULTILINE):
        _add_modules("google", "google.colab")


def _plain_progress_bars(module: Any) -> None:
    plain = sys.modules["tqdm.std"]
    module.tqdm = module.tqdm_notebook = plain.tqdm
    module.trange = module.tnrange = plain.trange


def _add_modules(*names: str) -> list[Any]:
    for name in names:
        package, _, own = name.rpartition(".")
        module = sys.modules.setdefault(name, inert_module(name))
        if package:
            setattr(sys.modules[package], own, module)
    return [sys.modules[name] for name in names]
