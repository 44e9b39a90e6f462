"""Runs a script and finds the model that its author means."""

import ast
import inspect
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, NoReturn

import pyomo.environ as pyo
from pyomo.common.collections import Bunch
from pyomo.core.base.block import BlockData
from pyomo.core.kernel.block import IBlock

from solvers.formats.choices import choose
from solvers.formats.script import stand_ins
from solvers.formats.script.data import instantiate, locate_data_files
from solvers.formats.script.user_files import UserFiles, source_text
from solvers.model.errors import InputError

_CONSTRUCTORS = {"ConcreteModel", "AbstractModel", "create_instance"}


class Discovery:
    """`deliver` and `fail` end the process, so that no `except` in the script can catch the outcome."""

    def __init__(
        self,
        files: UserFiles,
        chosen: str | None,
        deliver: Callable[[Any], NoReturn],
        fail: Callable[[BaseException], NoReturn],
    ) -> None:
        self._files, self._chosen, self._deliver, self._fail = files, chosen, deliver, fail
        self._module = ModuleType("__main__")
        self._module.__file__ = str(files.script)
        self._made: list[Any] = []
        self._tree = ast.Module([], [])

    def run(self) -> NoReturn:
        script = self._files.script
        self._tree = ast.parse(source_text(script.read_bytes(), script.name), str(script))
        stand_ins.replace_solvers(self._on_solve)
        stand_ins.replace_missing_plotting()
        locate_data_files(self._files)
        self._record_new_models()
        self._files.enable_imports()
        sys.modules["__main__"] = self._module
        try:
            exec(compile(self._tree, str(script), "exec", dont_inherit=True), vars(self._module))
        except SystemExit as end:
            if end.code not in (None, 0):
                raise
        self._deliver(self._instance(self._model_at_end()))

    def _record_new_models(self) -> None:
        def recording(method: Callable[..., Any]) -> Callable[..., Any]:
            def record(model: Any, *arguments: Any, **named: Any) -> Any:
                result = method(model, *arguments, **named)
                self._made.append(model if result is None else result)
                return result

            return record

        pyo.Model.__init__ = recording(pyo.Model.__init__)
        pyo.Model.create_instance = recording(pyo.Model.create_instance)

    def _instance(self, model: Any) -> Any:
        return model if _is_concrete(model) else instantiate(model, self._files)

    def _on_solve(self, model: Any) -> Any:
        """Take the model at the first call of a solver, unless the user has asked for another."""
        try:
            stack = [
                (frame, line)
                for frame, line in traceback.walk_stack(None)
                if self._files.owns(frame.f_code.co_filename)
            ]
            named = _models_in(vars(self._module))
            for frame, _ in stack:
                named = _models_in(frame.f_locals) | named
            if model is None:
                raise InputError("the solver is called without a model")
            if self._chosen is None:
                if len(solved := self._solved_names()) > 1:
                    choose("model", solved, None)
            elif self._chosen in named:
                model = named[self._chosen] if self._is_final(named[self._chosen], model) else None
            elif self._chosen in self._solved_names():
                model = None
            else:
                choose("model", list(named), self._chosen)
            if model is None:
                return stand_ins.Inert()
            if stack:
                place = f"line {stack[0][1]} of {Path(stack[0][0].f_code.co_filename).name}"
                print(
                    f"Incumbent: took the model at the call of solve in {place}; the rest was not run.", file=sys.stderr
                )
            self._deliver(self._instance(model))
        except Exception as error:  # noqa: BLE001 - the script's own handlers must not see it
            self._fail(error)

    def _is_final(self, chosen: Any, solved: Any) -> bool:
        """The chosen model may still be changed before a later call that solves it."""
        return chosen is solved or self._chosen not in self._solved_names()

    def _solved_names(self) -> list[str]:
        """The names that the script both gives to a model of its own making and passes to a `solve`."""
        calls = [node for node in ast.walk(self._tree) if isinstance(node, ast.Call) and node.args]
        passed = [call.args[0] for call in calls if getattr(call.func, "attr", None) == "solve"]
        assigned = {
            target.id
            for node in ast.walk(self._tree)
            if isinstance(node, ast.Assign) and isinstance(node.value, ast.Call) and self._makes_model(node.value.func)
            for target in node.targets
            if isinstance(target, ast.Name)
        }
        return list(dict.fromkeys(name.id for name in passed if isinstance(name, ast.Name) and name.id in assigned))

    def _makes_model(self, function: ast.expr) -> bool:
        name = getattr(function, "attr", None) or getattr(function, "id", "")
        return name in _CONSTRUCTORS or name == "clone" or name in self._builders()

    def _model_at_end(self) -> Any:
        names = vars(self._module)
        builders = self._builders()
        if self._chosen in builders:
            return self._build(builders[self._chosen])
        if isinstance(create := names.get("pyomo_create_model"), FunctionType) and self._chosen is None:
            return self._build(create, *[Bunch() for _ in inspect.signature(create).parameters])
        if models := _most_complete(_models_in(names), self._chosen) or _most_complete(self._unnamed(), self._chosen):
            return models[choose("model", list(models), self._chosen)]
        if not builders:
            raise InputError("the script makes no Pyomo model, and has no function that does")
        ready = [name for name, builder in builders.items() if not _required(builder)] or list(builders)
        outermost = [name for name in ready if not any(name in builders[other].__code__.co_names for other in ready)]
        return self._build(builders[choose("model", outermost or ready, self._chosen)])

    def _unnamed(self) -> dict[str, Any]:
        """Models that were made inside a function or are kept in a container."""
        models = [model for model in {id(model): model for model in self._made}.values() if _is_model(model)]
        titles = [str(model.name) for model in models]
        usable = len(set(titles)) == len(titles) and "unknown" not in titles
        return dict(zip(titles if usable else [f"model {i + 1}" for i in range(len(models))], models, strict=True))

    def _builders(self) -> dict[str, FunctionType]:
        """The user's functions that make a model, themselves or through one another."""
        functions = {
            name: value
            for name, value in vars(self._module).items()
            if isinstance(value, FunctionType) and self._files.owns(inspect.unwrap(value).__code__.co_filename)
        }
        makers = set(_CONSTRUCTORS)
        uses = {name: set(inspect.unwrap(function).__code__.co_names) for name, function in functions.items()}
        while more := {name for name in functions.keys() - makers if uses[name] & makers}:
            makers |= more
        return {name: function for name, function in functions.items() if name in makers}

    def _build(self, builder: FunctionType, *arguments: Any) -> Any:
        if not arguments and (required := _required(builder)):
            needs = f"the function {builder.__name__} makes the model but needs {', '.join(required)}"
            raise InputError(f"{needs}; call it in the script: model = {builder.__name__}(...)")
        self._made.clear()
        result = builder(*arguments)
        returned = [each for each in (result if isinstance(result, tuple) else (result,)) if _is_model(each)]
        if len(models := returned or list(_most_complete(self._unnamed(), None).values())) != 1:
            raise InputError(f"the function {builder.__name__} does not return one Pyomo model")
        return models[0]


def _required(function: FunctionType) -> list[str]:
    parameters = inspect.signature(function).parameters.values()
    return [p.name for p in parameters if p.default is p.empty and p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]


def _is_model(value: Any) -> bool:
    if isinstance(value, IBlock):
        return value.parent is None
    return isinstance(value, BlockData) and value.parent_block() is None and len(value.component_map()) > 0


def _is_concrete(model: Any) -> bool:
    return isinstance(model, IBlock) or bool(model.is_constructed())


def _models_in(names: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in names.items() if _is_model(value)}


def _most_complete(models: dict[str, Any], chosen: str | None) -> dict[str, Any]:
    """Each model under its first name only, and an abstract one only if there is no instance."""
    if chosen in models:
        return models
    first = {id(model): name for name, model in reversed(models.items())}
    distinct = {name: model for name, model in models.items() if first[id(model)] == name}
    return {name: model for name, model in distinct.items() if _is_concrete(model)} or distinct
