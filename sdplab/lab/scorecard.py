"""Gather every notebook's claims, and draw them on one page."""

from collections import Counter

import pandas as pd
from matplotlib.figure import Figure

from sdplab.lab import claims, course, mutants, paths, plots, results

FLOOR = 1e-3  # smaller ratios are drawn here
CEILING = 3  # and larger ones here
YES_OR_NO = ["identity", "z-test"]  # the kinds of check that are drawn at a ratio of 1


def gather() -> tuple[pd.DataFrame, list[str]]:
    """Return all rows, and the notebooks whose rows are the stored ones and not this run's."""
    folder = paths.output_folder()
    fresh = claims.rows_of_run(folder) if folder else []
    ran = {course.current_name(row.notebook) for row in fresh}
    committed = claims.read_rows(paths.data_path("claims.csv"))
    stored = [row for row in committed if row.notebook not in ran]
    rows = pd.DataFrame(sorted(fresh + stored, key=lambda row: row.notebook))
    rows = rows.astype({"measured": float, "bound": float})
    # Only a bound or a rate is a ceiling that a measurement can come more or less close to.
    has_ratio = rows["kind"].isin(["bound", "rate"]) & (rows["bound"] > 0)
    rows["ratio"] = (rows["measured"].clip(lower=0) / rows["bound"]).where(has_ratio)
    rows.loc[rows["kind"].isin(YES_OR_NO), "ratio"] = 1.0
    return rows, sorted({row.notebook for row in stored})


def picture(rows: pd.DataFrame) -> Figure:
    """Draw measured ÷ bound for every check, with a line for each statement."""
    holds = rows["verdict"] == "holds"
    fails = rows["verdict"] == "fails"
    bound = holds & (rows["kind"] == "bound")
    rate = holds & (rows["kind"] == "rate")
    yes_or_no = holds & rows["kind"].isin(YES_OR_NO)
    calibrated = rows["constants"] == "calibrated"
    # Each group has a name, its rows, a colour, a marker, and a shift from the statement's line.
    groups = [
        ("a bound", bound & ~calibrated, plots.BLUE, "o", 0.0),
        ("with a calibrated constant", bound & calibrated, plots.ORANGE, "s", 0.0),
        ("a failure rate ÷ δ", rate, plots.GREEN, "^", 0.2),
        ("an identity, or a yes-or-no check", yes_or_no, plots.PURPLE, "D", -0.2),
        ("a finding: does not hold", fails, plots.VERMILION, "X", 0.0),
    ]
    line_of = {statement: line for line, statement in enumerate(claims.STATEMENTS)}
    lines = rows["statement"].map(line_of)

    title = "No bound is exceeded: the simplest steps are tight, and the theorems have room"
    fig, ax = plots.figure(title, height=9.5)
    fig.set_figwidth(plots.WIDE)
    for name, chosen, colour, marker, shift in groups:
        if chosen.any():
            x = rows["ratio"][chosen].clip(FLOOR, CEILING)
            y = lines[chosen] + shift
            ax.scatter(x, y, s=34, color=colour, marker=marker, alpha=0.8, label=name)
    ax.axvline(1, color=plots.INK, linestyle="--", zorder=0.9)  # behind the markers
    names = [f"{subject} · {statement}" for statement, subject in claims.STATEMENTS.items()]
    ax.set_yticks(range(len(names)), names)
    plots.label(ax, "measured ÷ bound", "", log="x", legend=None)
    ax.set_xticks([FLOOR, 0.01, 0.1, 1], ["≤ 0.001", "0.01", "0.1", "1"])
    ax.set_ylim(len(names) - 0.4, -0.6)  # downwards, so that the first statement is on top
    fig.legend(loc="outside lower center", ncols=3, frameon=False)
    return fig


def matrix(trials: results.Rows) -> Figure:
    """Draw how many faults were planted in each module of the paper, and how many were caught.

    No current lesson calls this. It is kept for the notebooks of earlier releases.
    """
    faults = mutants.listed()
    planted = Counter(faults[trial["fault"]]["module"] for trial in trials)
    caught = Counter(faults[trial["fault"]]["module"] for trial in trials if trial["failed"])
    modules = [module for module, _ in planted.most_common()]
    title = f"The checks catch {caught.total()} of {planted.total()} planted faults"
    fig, ax = plots.figure(title)
    found = [caught[module] for module in modules]
    missed = [planted[module] - caught[module] for module in modules]
    ax.barh(modules, found, color=plots.BLUE, label="caught")
    ax.barh(modules, missed, left=found, color=plots.ORANGE, hatch="//", label="not caught")
    ax.invert_yaxis()
    plots.label(ax, "faults", "module of sdplab.paper", legend="lower right")
    return fig
