"""Runs a script or a notebook as `__main__`, to its end."""

import ast
import atexit
import inspect
import linecache
import re
import sys
import textwrap
import threading
import traceback
from contextlib import suppress
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, NoReturn

from pyomo.common.collections import Bunch

from solvers.formats.pyomo.results import legacy_results
from solvers.formats.script import notebook
from solvers.formats.script.request import Request
from solvers.formats.script.runtime.absent_packages import replace_missing_drawing_packages
from solvers.formats.script.runtime.data import instantiate, locate_data_files
from solvers.formats.script.runtime.discovery import Discovery, is_concrete
from solvers.formats.script.runtime.displays import Displays
from solvers.formats.script.runtime.foreign_paths import forgive_foreign_paths
from solvers.formats.script.runtime.jupyter import provide_jupyter
from solvers.formats.script.runtime.own_api import provide_own_api
from solvers.formats.script.runtime.parent import Parent
from solvers.formats.script.runtime.places import at_users_line, cell_file
from solvers.formats.script.runtime.solver_factories import replace_solvers
from solvers.formats.script.runtime.solves import Solves
from solvers.formats.script.runtime.stand_in_solvers import Call
from solvers.formats.script.runtime.user_files import UserFiles
from solvers.formats.script.runtime.user_modules import enable_imports, source_text

_SOLVE = re.compile(r"^[^#\n]*\.solve\(", re.MULTILINE)


class Runner:
    def __init__(self, request: Request, files: UserFiles, parent: Parent, *, confined: bool) -> None:
        self._chosen, self._files, self._parent, self._confined = request.model, files, parent, confined
        self._module = ModuleType("__main__")
        self._module.__file__ = str(files.script)
        self._names = vars(self._module)
        self._discovery = Discovery(files, self._names)
        self._displays = Displays(parent)
        self._solves = Solves(request, files, parent, self._discovery, self._fail)
        parent.state = self._solves.state

    def run(self) -> NoReturn:
        try:
            self._surround()
            try:
                self._execute()
            except SystemExit as end:
                if end.code not in (None, 0):
                    raise
                self._mind_early_exit(end)
            self._solve_what_is_left()
            self._displays.show_figures()
            # As the interpreter would at its exit.
            threading._shutdown()  # type: ignore[attr-defined]
            atexit._run_exitfuncs()
        except BaseException as error:  # noqa: BLE001 - whatever a script raises is reported to its author
            self._fail(error)
        self._parent.end({"chosen": self._discovery.solves_named(self._chosen or "")})

    def _surround(self) -> None:
        files, warn = self._files, self._parent.warn
        replace_solvers(self._solves.solve)
        replace_missing_drawing_packages(warn, confined=self._confined)
        locate_data_files(files)
        self._discovery.record_new_models()
        self._solves.overrides.apply_at_construction()
        self._displays.install()
        provide_jupyter(self._names, files, self._displays, warn, self._execute_notebook)
        provide_own_api(files, self._solves.solve)
        forgive_foreign_paths(files)
        self._module.__package__ = enable_imports(files.script, files.folders, files.owns)
        sys.modules["__main__"] = self._module

    def _execute(self) -> None:
        script = self._files.script
        if script.suffix.lower() == ".ipynb":
            self._execute_notebook(script)
        else:
            tree = notebook.parse(source_text(script.read_bytes(), script.name), str(script))
            exec(compile(tree, str(script), "exec", dont_inherit=True), self._names)

    def _execute_notebook(self, script: Path) -> None:
        for cell in notebook.code_cells(source_text(script.read_bytes(), script.name), script.name):
            try:
                self._execute_cell(cell.source, cell_file(script, cell.number))
            except Exception as error:
                if not cell.may_fail:
                    raise
                traceback.print_exception(error, limit=0)
            self._displays.show_figures()

    def _execute_cell(self, source: str, file: str) -> None:
        """The value of a last expression is displayed, unless a semicolon follows it."""
        linecache.cache[file] = (len(source), None, source.splitlines(keepends=True), file)
        tree = notebook.parse(textwrap.dedent(source), file)
        last = tree.body[-1] if tree.body and not source.rstrip().endswith(";") else None
        if isinstance(last, ast.Expr):
            tree.body.pop()
        exec(compile(tree, file, "exec", dont_inherit=True), self._names)
        if isinstance(last, ast.Expr):
            value = eval(compile(ast.Expression(last.value), file, "eval", dont_inherit=True), self._names)
            if value is not None:
                self._displays.display(value)

    def _mind_early_exit(self, end: SystemExit) -> None:
        """A script that gives up before its solve, for want of an argument say, leaves a model that is half built."""
        if not self._solves.count() and _SOLVE.search(self._files.sources()):
            place = at_users_line(end, self._files, confined=self._confined)
            self._parent.warn(
                f"The script exited in {place.file}, line {place.line}, before it had called a solver. "
                "Its model was solved as it stood then."
            )

    def _solve_what_is_left(self) -> None:
        """The model of a script that calls no solver, or the chosen one if the script has not solved it."""
        chosen, refusal = self._chosen, self._solves.refusal
        count = self._solves.count()
        if refusal and not count:
            raise refusal
        if refusal:
            self._parent.warn(f"The script went on after a model was refused: {refusal}")
        if not count:
            self._hook("pyomo_preprocess")
        elif chosen is not None:
            if self._discovery.was_solved(chosen):
                return
        elif refusal or (chosen := self._meant_after_side_solves()) is None:
            return
        model = self._discovery.model_at_end(chosen)
        # A function that builds a model may solve it as well.
        if not (self._solves.count() > count and self._discovery.has_solved(model)):
            self._solve_as_pyomo_would(model)

    def _meant_after_side_solves(self) -> str | None:
        names, is_meant = self._discovery.left_unsolved()
        if names and not is_meant:
            self._parent.warn(
                f"The script never solves {', '.join(names[:5])}. Choose one as the model (--model) to have it solved."
            )
        return names[0] if is_meant else None

    def _solve_as_pyomo_would(self, model: Any) -> None:
        """With the functions that the command `pyomo solve` looks for."""
        instance = model
        if not is_concrete(model):
            portal = self._hook("pyomo_create_dataportal", model=model)
            has_data = portal is not None
            instance = model.create_instance(portal) if has_data else instantiate(model, self._files, self._parent.warn)
        self._hook("pyomo_modify_instance", model=model, instance=instance)
        self._displays.show_figures()
        _, reply = self._solves.solve(Call(model=instance))
        hooks = [
            name for name in ("pyomo_print_results", "pyomo_save_results", "pyomo_postprocess") if name in self._names
        ]
        results = legacy_results(instance, reply, load=True) if hooks else None
        for name in hooks:
            self._hook(name, instance=instance, results=results)

    def _hook(self, name: str, **offered: Any) -> Any:
        if not isinstance(function := self._names.get(name), FunctionType):
            return None
        offered = {"options": Bunch(), **offered}
        parameters = inspect.signature(function).parameters
        if any(each.kind == each.VAR_KEYWORD for each in parameters.values()):
            return function(**offered)
        if parameters.keys() <= offered.keys():
            return function(**{key: offered[key] for key in parameters})
        return function(*offered.values())

    def _fail(self, error: BaseException) -> NoReturn:
        with suppress(Exception):
            self._displays.show_figures()
        self._parent.fail(at_users_line(error, self._files, confined=self._confined))
