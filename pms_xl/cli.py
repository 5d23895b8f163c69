"""The command line. Each command imports what it needs itself, so that the common ones start quickly."""

from __future__ import annotations

import argparse
import io
import json
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .analysis.engines.choice import checked
from .analysis.study import study
from .examples import EXAMPLES, template
from .files.source import WRITABLE, Source
from .in_words import summary
from .model.annotated import Annotated
from .model.problems import ModelError
from .model.settings import METHODS
from .report import as_json
from .sheets.read.overrides import Overrides
from .terminal import ProgressBar
from .version import __version__

FAULT = 2


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        # A name in another script must not crash a console that cannot show it.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    options = _parser().parse_args(arguments)
    try:
        return options.command(options) or 0
    except ModelError as error:
        print(error, file=sys.stderr)
    except MemoryError:
        print("The model needs more memory than there is. Try --brief, or --method simulation.", file=sys.stderr)
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return 130
    except BrokenPipeError:
        sys.stdout = None
        return 141
    return FAULT


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="pms-xl", description="Phased-mission reliability from an Excel workbook.")
    parser.add_argument("--version", action="version", version=f"pms-xl {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, function: Any, text: str, within: Any = commands) -> argparse.ArgumentParser:
        added = within.add_parser(name, help=text, description=text, allow_abbrev=False)
        added.set_defaults(command=function)
        return added

    def output(where: Any, text: str, required: bool = False) -> None:
        where.add_argument("-o", "--output", type=Path, metavar="FILE", required=required, help=text)

    def files(where: argparse.ArgumentParser, text: str = "a workbook, a SHARPE file, or Open-PSA files") -> None:
        where.add_argument("model", type=Path, nargs="+", help=text)
        where.add_argument("--top", metavar="NAME", help="the gate or tree to take, where a text file has several")

    for name, text in (
        ("run", "solve a model and write the result sheets back into it"),
        ("optimize", "run, and also find the best quantities within the limits; it changes no input"),
    ):
        run = command(name, _run, text)
        run.set_defaults(with_designs=name == "optimize")
        files(run)
        writing = run.add_mutually_exclusive_group()
        output(writing, "write to this copy instead")
        writing.add_argument("--no-write", action="store_true", help="write nothing")
        run.add_argument("--json", action="store_true", help="print one JSON object")
        run.add_argument("--brief", action="store_true", help="the headline alone")
        run.add_argument("--formulas", action="store_true", help="also write the model as live cell formulas")
        _add_overrides(run)

    files(command("check", _check, "list every problem in a model, and solve nothing"))

    new = command("new", _new, "write a template or an example; as .xlsm it has a Run button")
    new.add_argument("file", type=Path)
    new.add_argument("--example", type=str.lower, choices=list(EXAMPLES))

    importing = command("import", _import, "turn an Open-PSA or SHARPE file into a workbook")
    files(importing, "a SHARPE file, or Open-PSA files")
    importing.add_argument("--time", metavar="T", help="the mission time, at which some values are worked out")
    output(importing, "the workbook to make", required=True)

    batch = command("batch", _batch, "solve many models into one summary table")
    batch.add_argument("files", nargs="+", help="files, folders or patterns such as fleet/*.xlsx")
    output(batch, "the summary: .xlsx or .csv", required=True)
    batch.add_argument("--scheduler", metavar="ADDRESS", help="solve on this existing Dask cluster")
    _add_overrides(batch)

    actions = commands.add_parser("addin", help="build, install or remove the Excel add-in").add_subparsers(
        required=True, metavar="ACTION"
    )
    output(command("build", _addin_build, "write the add-in to a file", actions), "the .xlam to write", required=True)
    command("install", _addin_install, "put the add-in where Excel loads it, tied to this Python", actions)
    command("remove", _addin_remove, "take the add-in out of Excel", actions)
    command("doctor", _doctor, "look for faults in the Excel set-up, and say how to mend each")
    return parser


def _add_overrides(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("overrides of the Mission sheet")
    group.add_argument("--time", metavar="T", help='the target time, such as 500 or "2 yr"')
    group.add_argument("--method", type=str.lower, choices=METHODS, help="how to solve; auto picks for the model")
    group.add_argument("--runs", type=float, metavar="N")
    group.add_argument("--precision", metavar="P", help="stop sampling within this share of the answer, such as 1%%")
    group.add_argument("--seed", type=int, metavar="N")
    group.add_argument("--sequence", metavar="S", help='the phases of one mission, such as "A, B, C"')


def _overrides(options: argparse.Namespace) -> Overrides:
    return Overrides(options.time, options.method, options.runs, options.seed, options.sequence, options.precision)


def _warn(warnings: Sequence[str]) -> None:
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)


def _source(options: argparse.Namespace) -> Source:
    return Source.open(options.model[0], options.model[1:], options.top)


def _run(options: argparse.Namespace) -> int:
    source, path = _source(options), options.model[0]
    if source.needs_top and not (options.output or options.formulas or options.with_designs):
        return _run_tops(source, options)
    model, target = _overrides(options).applied_to(source.model()), None
    if not options.no_write:
        from .files import saving

        target = saving.destination(source, path, options.output)
    if options.formulas and not target:
        remedy = "Leave out --no-write" if options.no_write else "Make a workbook with pms-xl import, and run that"
        raise ModelError(f"--formulas writes a sheet, and this run writes none. {remedy}.")
    with ProgressBar() as progress:
        found = study(model, progress, options.brief, options.with_designs)
    _warn(found.warnings)
    if not options.json:
        print(summary(found), flush=not target)
    if target:
        remark = saving.save(found, source, path, target, options.formulas)
        _warn([remark] if remark else [])
        print(f"Results written to {target}", file=sys.stderr if options.json else sys.stdout)
    if options.json:
        print(json.dumps(as_json(found), allow_nan=False, indent=2))
    return 0


def _run_tops(source: Source, options: argparse.Namespace) -> int:
    from .tops import listing, solved_tops

    with ProgressBar() as progress:
        tops = list(solved_tops(source.imported, _overrides(options), progress))
    said = {top.name: top.result.warnings for top in tops if top.result}
    shared = [warning for warning in next(iter(said.values()), ()) if all(warning in own for own in said.values())]
    _warn([*shared, *(f"{name}: {warning}" for name, own in said.items() for warning in own if warning not in shared)])
    for problem in (problems := dict.fromkeys(problem for top in tops for problem in top.problems)):
        print(problem, file=sys.stderr)
    print(json.dumps({"tops": [top.as_json() for top in tops]}, indent=2) if options.json else listing(tops))
    return FAULT if problems else 0


def _check(options: argparse.Namespace) -> None:
    source = _source(options)
    tops = source.imported.tops if source.needs_top else []
    models = {f"{top}: ": source.imported.annotated(top).model for top in tops} or {"": source.model()}
    print("\n".join(top + checked(model) for top, model in models.items()))
    _warn(list(dict.fromkeys(warning for model in models.values() for warning in model.warnings)))


def _new(options: argparse.Namespace) -> None:
    _create(options.file, EXAMPLES.get(options.example, template)())


def _import(options: argparse.Namespace) -> None:
    source = _source(options)
    if source.kind != "text":
        raise ModelError(f"{source.name} is a workbook already. Solve it with: pms-xl run")
    model = Overrides(options.time).applied_to(source.model())
    _warn(model.warnings)
    _create(options.output, source.annotated(model))


def _create(path: Path, source: Annotated) -> None:
    from .files.disk import write_file
    from .files.render import render
    from .sheets.write.inputs import input_pages

    if path.suffix.lower() not in WRITABLE:
        raise ModelError(f"{path.name} must end in .xlsx, or in .xlsm for a workbook with a Run button.")
    if path.exists():
        raise ModelError(f"{path} exists, and is not overwritten. Choose another name, or delete it first.")
    if path.suffix.lower() == ".xlsm":
        from .excel.build import macro_workbook

        write_file(path, macro_workbook(input_pages(source)))
    else:
        write_file(path, render(input_pages(source)))
    print(f"Wrote {path}")


def _batch(options: argparse.Namespace) -> int:
    from .batch import run_batch

    with ProgressBar() as progress:
        rows = run_batch(options.files, options.output, _overrides(options), options.scheduler, progress)
    failed = [row for row in rows if row.problems]
    for row in failed:
        print("\n".join(f"{row.file}: {line}" for line in row.problems), file=sys.stderr)
    print(f"Solved {len(rows) - len(failed):,} of {len(rows):,} models. Summary written to {options.output}")
    return FAULT if failed else 0


def _addin_build(options: argparse.Namespace) -> None:
    from .excel.install import build_to

    print(build_to(options.output))


def _addin_install(_: argparse.Namespace) -> None:
    from .excel.install import install

    print(install())


def _addin_remove(_: argparse.Namespace) -> None:
    from .excel.install import remove

    print(remove())


def _doctor(_: argparse.Namespace) -> int:
    from .excel.doctor import examine

    findings = examine()
    print("\n".join(map(str, findings)))
    return int(any(finding.remedy for finding in findings))
