"""`sdplab reproduce`: run the notebooks, report on their claims, and save what they made."""

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from sdplab.files import replacing
from sdplab.lab import claims, execution, notebooks, paths

COMMITTED = (0, "quick")  # the seed and profile of the committed outputs


@dataclass(frozen=True)
class _Outputs:
    """All that a run of some notebooks made."""

    outcomes: list[execution.Outcome]
    figures: dict[str, bytes]  # PNG files, by name
    rows: list[claims.Row]


def reproduce(
    names: Sequence[str],
    seed: int,
    profile: str,
    jobs: int,
    out: Path | None,
    update: bool,
    time_limit: float | None = None,
) -> bool:
    """Run the notebooks, print the table of claims, and return whether all went as expected.

    Args:
        names: The notebooks' numbers, names or paths. With none, all of them run.
        seed: The notebooks' seed.
        profile: "quick" or "full".
        jobs: How many notebooks run at once.
        out: The folder for the results. By default it is under runs/.
        update: Whether a run without problems also replaces the committed outputs.
        time_limit: Seconds for each notebook. By default it depends on the profile.
    """
    sources = notebooks.find(names)
    if out is None:
        out = Path("runs", f"{profile}-seed-{seed}")
    out = out.resolve()
    if time_limit is None:
        time_limit = notebooks.TIME_LIMIT[profile]
    _check_out(out, sources)
    if update:
        _check_update(sources, seed, profile)
    out.mkdir(parents=True, exist_ok=True)

    print(
        f"Running {len(sources)} notebook(s), {jobs} at a time: seed {seed}, profile {profile}.",
        flush=True,
    )
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as temporary:
        folder = Path(temporary)
        outcomes = execution.run_all(
            sources, execution.Settings(folder, seed, profile, jobs, time_limit)
        )
        figures = {path.name: path.read_bytes() for path in folder.glob("figures/*.png")}
        outputs = _Outputs(outcomes, figures, claims.rows_of_run(folder))

    problems = _problems(outputs)
    # After a problem the solutions' cells are kept, since it may be one of them that raised.
    _save(outputs, out, drop=[] if problems else [notebooks.SOLUTION_TAG])
    _report(outputs.rows, problems, out)
    if update and problems:
        print("The committed files were left as they were.")
    elif update:
        _update_committed(outputs)
    return not problems


def _check_out(out: Path, sources: Sequence[Path]) -> None:
    """Raise if results saved in `out` could land on the sources or on committed files."""
    committed = [paths.ROOT / name for name in ("notebooks", "figures", "data")]
    among_committed = out == paths.ROOT or any(out.is_relative_to(folder) for folder in committed)
    overwrites_source = any(source.parent == out / "notebooks" for source in sources)
    if among_committed or overwrites_source:
        raise ValueError(
            f"--out {out} would write among the source notebooks; choose another folder"
        )


def _check_update(sources: Sequence[Path], seed: int, profile: str) -> None:
    """Raise unless this run is one that may replace the committed outputs."""
    if (seed, profile) != COMMITTED:
        raise ValueError(
            "--update keeps the committed seed and profile (0, quick); use --out for others"
        )
    all_are_lessons = all(source.parent == paths.ROOT / "notebooks" for source in sources)
    if not (paths.IN_CHECKOUT and all_are_lessons):
        raise ValueError("--update applies only to the notebooks in a clone of the project")


def _problems(outputs: _Outputs) -> list[str]:
    """List the checks that went wrong, and then the notebooks that failed for another reason."""
    of_checks = [row.problem for row in outputs.rows if row.problem]
    of_notebooks = []
    for outcome in outputs.outcomes:
        # `Lesson.finish` raises with the problems of its checks, which are listed already.
        if outcome.error and not any(problem in outcome.error for problem in of_checks):
            of_notebooks.append(f"{outcome.source.stem}: {outcome.error}")
    return of_checks + of_notebooks


def _report(rows: list[claims.Row], problems: list[str], out: Path) -> None:
    if rows:
        print(f"\n{claims.as_text(rows)}")
    statements = {row.statement for row in rows}
    print(f"\n{len(rows)} checks of {len(statements)} statements. Results are in {out}")
    for problem in problems:
        print(f"PROBLEM: {problem}")


def _save(outputs: _Outputs, root: Path, drop: list[str]) -> None:
    """Write the notebooks, less the cells tagged in `drop`, the figures and the table of claims."""
    files = {}
    for outcome in outputs.outcomes:
        files[root / "notebooks" / outcome.source.name] = notebooks.tidy(outcome.notebook, drop)
    for name, png in outputs.figures.items():
        files[root / "figures" / name] = png
    for path, content in files.items():
        path.parent.mkdir(exist_ok=True)
        with replacing(path) as file:
            file.write(content)
    claims.write_rows(root / "data" / "claims.csv", outputs.rows)


def _update_committed(outputs: _Outputs) -> None:
    """Replace the committed outputs of the notebooks that ran, and keep those of the others."""
    ran = {outcome.source.stem for outcome in outputs.outcomes}
    stored = claims.read_rows(paths.data_path("claims.csv"))
    kept = [row for row in stored if row.notebook not in ran]
    merged = replace(outputs, rows=kept + outputs.rows)
    _save(merged, paths.ROOT, drop=[notebooks.SOLUTION_TAG, "injected-parameters"])
    for name in ran:
        for figure in (paths.ROOT / "figures").glob(f"{name}_*.png"):
            if figure.name not in outputs.figures:  # the notebook no longer draws it
                figure.unlink()
    print("The committed notebooks, figures and claims are up to date.")
