import sys
from dataclasses import dataclass, field
from textwrap import dedent

import pytest

from solvers.formats.intake import run_script
from solvers.formats.script.invocation import Invocation
from solvers.pipeline.options import Options
from solvers.pipeline.script_options import options_for
from solvers.processes.supervisor import Supervisor


@dataclass
class Seen:
    """What a caller of run_script gets to see."""

    run: object = None
    results: list = field(default_factory=list)
    printed: str = ""
    outputs: dict = field(default_factory=dict)

    @property
    def main(self):
        return self.results[self.run.main.number - 1]


@pytest.fixture(scope="package")
def supervisor():
    with Supervisor() as supervisor:
        yield supervisor


@pytest.fixture
def run(supervisor, tmp_path):
    """Runs files, given as paths or by name with their text, as an upload. `amend` may change each result."""

    def run(files, *, amend=lambda call, result: result, options=None, **asked):
        if isinstance(files, dict):
            for name, text in files.items():
                (tmp_path / name).parent.mkdir(exist_ok=True)
                (tmp_path / name).write_text(dedent(text))
            files = [tmp_path / name for name in files]
        seen = Seen()

        def solve(call):
            result = supervisor.run(call.path, options_for(call, Options()), lambda event: None)
            seen.results.append(amend(call, result))
            return seen.results[-1]

        def on_print(text):
            seen.printed += text

        seen.run = run_script(
            files,
            tmp_path / "run",
            solve,
            Invocation(**asked),
            on_print=on_print,
            on_output=lambda output: seen.outputs.update({output.name: output}),
            **{"confined": sys.platform == "linux", "root": tmp_path} | (options or {}),
        )
        return seen

    return run
