"""The library's commands. Each imports what it needs when it runs, so that none waits for another's libraries."""

import sys
from typing import Any

import click

from solvers.cli.ampl import ampl, echo_keywords
from solvers.cli.bench import bench
from solvers.cli.check import check
from solvers.cli.compile import compile_kernels
from solvers.cli.inspect import inspect
from solvers.cli.pipelines import pipelines
from solvers.cli.solve import solve
from solvers.model.errors import InputError, SolverError
from solvers.processes.launcher import ON_WINDOWS


class _Refusal(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if args == ["-="]:
            echo_keywords()
            ctx.exit()
        if "-AMPL" in args:
            args = ["ampl", "--", *(each for each in args if each != "-AMPL")]
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        if sys.platform == "win32":
            raise _Refusal(ON_WINDOWS)
        try:
            return super().invoke(ctx)
        except InputError as error:
            raise _Refusal(str(error)) from error
        except SolverError as error:
            raise click.ClickException(str(error)) from error
        except OSError as error:
            if error.filename is None:
                raise
            raise _Refusal(f"{error.filename}: {error.strerror}") from error


@click.group(
    cls=_Commands,
    commands=[solve, check, inspect, pipelines, bench, compile_kernels, ampl],
    context_settings={"help_option_names": ["-h", "-?", "--help"], "show_default": True},
)
@click.version_option(None, "-v", "--version", package_name="incumbent", message="Incumbent %(version)s")
def cli() -> None:
    """Good, verified solutions to mixed-integer nonlinear programs.

    AMPL, Pyomo and JuMP can call it as `incumbent STUB -AMPL [time_limit=10 ...]`. `incumbent -=` lists
    those options.
    """
