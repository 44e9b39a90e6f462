"""Knows a script's models by their names, and finds the one that its author means if it calls no solver."""

import inspect
import sys
import traceback
from collections.abc import Callable, Iterable
from functools import wraps
from types import CodeType, FrameType, FunctionType
from typing import Any
from weakref import WeakKeyDictionary, WeakSet

import pyomo.environ as pyo
from pyomo.common.collections import Bunch
from pyomo.core.base.block import BlockData
from pyomo.core.kernel.block import IBlock
from pyomo.core.kernel.block import block as kernel_block

from solvers.formats.choices import choose
from solvers.formats.pyomo.variables import root_of
from solvers.formats.script.runtime.user_files import UserFiles
from solvers.model.errors import InputError

_CONSTRUCTORS = {"ConcreteModel", "AbstractModel", "create_instance"}
_CREATE = "pyomo_create_model"


class Discovery:
    def __init__(self, files: UserFiles, names: dict[str, Any]) -> None:
        """`names` are the script's globals."""
        self._files, self._names = files, names
        self._made: list[Any] = []
        self._origins: WeakKeyDictionary[Any, Any] = WeakKeyDictionary()
        """For a copy or an instance, the model from which it was made."""
        self._solves: WeakKeyDictionary[Any, list[int]] = WeakKeyDictionary()
        self._copied: WeakSet[Any] = WeakSet()
        self._recent: WeakSet[Any] = WeakSet()
        """Those that were made after the latest solve."""
        self._makers: set[CodeType] = set()
        """The functions within which a model has been made."""
        self._has_made_one_itself = False
        self._solved_names: dict[str, None] = {}

    def record_new_models(self) -> None:
        def recording(method: Callable[..., Any], *, keep: bool) -> Callable[..., Any]:
            @wraps(method)
            def record(model: Any, *arguments: Any, **named: Any) -> Any:
                result = method(model, *arguments, **named)
                if result is not None:
                    self._copied.add(model)
                    if not is_concrete(model):
                        self._origins[result] = model
                if keep:
                    self._note_new(model if result is None else result)
                return result

            return record

        pyo.Model.__init__ = recording(pyo.Model.__init__, keep=True)
        pyo.Model.create_instance = recording(pyo.Model.create_instance, keep=True)
        pyo.Model.clone = recording(pyo.Model.clone, keep=False)
        pyo.Model.__deepcopy__ = recording(pyo.Model.__deepcopy__, keep=False)
        kernel_block.__init__ = recording(kernel_block.__init__, keep=True)

    def _note_new(self, model: Any) -> None:
        frames = [frame for frame, _ in traceback.walk_stack(sys._getframe(1))]
        callers = (frame.f_globals.get("__name__", "") for frame in frames)
        caller = next((name for name in callers if not name.startswith(("pyomo.", __name__))), None)
        self._has_made_one_itself |= caller == "__main__"
        self._makers.update(frame.f_code for frame in frames)
        self._recent.add(model)
        # A sweep may make thousands, which are of no more interest once one has been solved.
        if not self._solved_names:
            self._made.append(model)

    def names_of(self, model: Any, frames: Iterable[FrameType]) -> list[str]:
        """In the script's globals and in these frames, then its title. An instance also has its abstract model's."""
        root = root_of(model)
        meant = [model, *([self._origins[root]] if root in self._origins else [])]
        scopes = [self._names, *(frame.f_locals for frame in frames)]
        names = [name for each in meant for scope in scopes for name, value in list(scope.items()) if value is each]
        title = [str(model.name).strip("'")] if model.name not in (None, "unknown") else []
        return list(dict.fromkeys(names + title))

    def note_solve(self, model: Any, number: int, names: Iterable[str]) -> None:
        self._solves.setdefault(model, []).append(number)
        self._solves.setdefault(root_of(model), [])
        self._solved_names |= dict.fromkeys([*names, str(number)])
        self._made.clear()
        self._recent.clear()

    def solves_named(self, name: str) -> list[int]:
        """Those of the model that has this name now."""
        model = self._names.get(name)
        return self._solves.get(model, []) if _is_model(model) else []

    def known_names(self, more: Iterable[str] = ()) -> list[str]:
        names = [name for name in self._solved_names if not name.isdigit()]
        return list(dict.fromkeys([*_models_in(self._names), *names, *more])) or list(self._solved_names)

    def was_solved(self, name: str) -> bool:
        return name in self._solved_names or bool(self.solves_named(name))

    def has_solved(self, model: Any) -> bool:
        return model in self._solves

    def left_unsolved(self) -> tuple[list[str], bool]:
        """The names of the models and builders that a script has left unused, though it has solved others.

        Also whether there is just one, to which those solves seem to have led up, as a curve fit does.
        """
        named = _models_in(self._names)
        abstract = {name: each for name, each in named.items() if not is_concrete(each) and each not in self._copied}
        models = _most_complete(named, None) | _most_complete(abstract, None)
        unsolved = [
            name
            for name, model in models.items()
            if model not in self._solves
            and model not in self._copied
            and any(True for _ in model.component_objects(pyo.Objective, active=True))
        ]
        if unsolved:
            return unsolved, len(unsolved) == 1 and (len(models) == 1 or models[unsolved[0]] in self._recent)
        own = {name: each for name, each in self._builders().items() if getattr(each, "__module__", "") == "__main__"}
        unused = [name for name, each in own.items() if _code_of(each) not in self._makers]
        if _CREATE in unused:
            return [_CREATE], True
        ready = self._outermost({name: own[name] for name in unused if not _required(own[name])})
        return ready, len(ready) == 1 and not self._has_made_one_itself

    def model_at_end(self, chosen: str | None) -> Any:
        builders = self._builders()
        if isinstance(create := self._names.get(_CREATE), FunctionType) and chosen in (None, _CREATE):
            return self._build(create, *[Bunch() for _ in inspect.signature(create).parameters])
        if chosen in builders:
            return self._build(builders[chosen])
        if self._solved_names and chosen not in _models_in(self._names):
            choose("model", self.known_names(), chosen)
        if models := _most_complete(_models_in(self._names), chosen) or _most_complete(self._unnamed(), chosen):
            return models[choose("model", list(models), chosen)]
        if not builders:
            raise InputError("the script makes no Pyomo model, and has no function that does")
        ready = {name: builder for name, builder in builders.items() if not _required(builder)} or builders
        return self._build(builders[choose("model", self._outermost(ready), chosen)])

    def _outermost(self, builders: dict[str, Callable[..., Any]]) -> list[str]:
        called = set().union(*(self._names_used_by(builder) - {name} for name, builder in builders.items()))
        return [name for name in builders if name not in called] or list(builders)

    def _unnamed(self) -> dict[str, Any]:
        """Models that were made inside a function or are kept in a container."""
        models = [model for model in {id(model): model for model in self._made}.values() if _is_model(model)]
        titles = [str(model.name) for model in models]
        usable = len(set(titles)) == len(titles) and "unknown" not in titles
        return dict(zip(titles if usable else [f"model {i + 1}" for i in range(len(models))], models, strict=True))

    def _builders(self) -> dict[str, Callable[..., Any]]:
        """The user's classes of models, and functions that make a model, themselves or through one another."""
        uses = {name: names for name, value in self._names.items() if (names := self._names_used_by(value))}
        makers = _CONSTRUCTORS | ({"block"} if "pyomo.kernel" in sys.modules else set())
        while more := {name for name in uses.keys() - makers if uses[name] & makers}:
            makers |= more
        return {name: self._names[name] for name in uses if name in makers}

    def _names_used_by(self, value: Any) -> set[str]:
        is_model_class = isinstance(value, type) and issubclass(value, pyo.Model | kernel_block)
        function = value.__init__ if is_model_class else value
        if not (isinstance(function, FunctionType) and self._files.owns(inspect.unwrap(function).__code__.co_filename)):
            return set()
        return {*inspect.unwrap(function).__code__.co_names, *(_CONSTRUCTORS if is_model_class else ())}

    def _build(self, builder: Callable[..., Any], *arguments: Any) -> Any:
        if not arguments and (required := _required(builder)):
            needs = f"the function {builder.__name__} makes the model but needs {', '.join(required)}"
            raise InputError(f"{needs}; call it in the script: model = {builder.__name__}(...)")
        self._made.clear()
        result = builder(*arguments)
        returned = [each for each in (result if isinstance(result, tuple) else (result,)) if _is_model(each)]
        if len(models := returned or list(_most_complete(self._unnamed(), None).values())) != 1:
            raise InputError(f"the function {builder.__name__} does not return one Pyomo model")
        return models[0]


def _code_of(builder: Any) -> Any:
    return inspect.unwrap(builder.__init__ if inspect.isclass(builder) else builder).__code__


def _required(function: Callable[..., Any]) -> list[str]:
    parameters = inspect.signature(function).parameters.values()
    return [p.name for p in parameters if p.default is p.empty and p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]


def _is_model(value: Any) -> bool:
    if isinstance(value, IBlock):
        return value.parent is None and any(True for _ in value.children())
    return isinstance(value, BlockData) and value.parent_block() is None and len(value.component_map()) > 0


def is_concrete(model: Any) -> bool:
    return isinstance(model, IBlock) or bool(model.is_constructed())


def _models_in(names: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in list(names.items()) if _is_model(value)}


def _most_complete(models: dict[str, Any], chosen: str | None) -> dict[str, Any]:
    """Each model under its first name only, and an abstract one only if there is no instance."""
    if chosen in models:
        return models
    first = {id(model): name for name, model in reversed(models.items())}
    distinct = {name: model for name, model in models.items() if first[id(model)] == name}
    return {name: model for name, model in distinct.items() if is_concrete(model)} or distinct
