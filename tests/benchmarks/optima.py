"""Every optimisation file of the corpus, beside toulbar2: as a whole process, and warm.

A time covers reading and solving. Whole-process times add the start of Python and the imports, for
both tools, with compiled code cached. toulbar2 gets the better of its default and BTD modes.
"""

import io
import json
import math
import os
import subprocess
import sys
import threading
import warnings
from pathlib import Path
from typing import NamedTuple

import matplotlib
from matplotlib.figure import Figure

import semiring as sr
from semiring.internal.files import write_atomically
from semiring.reductions.max_csp import relaxed
from tests.algorithms.paths import forced
from tests.benchmarks import measuring
from tests.benchmarks.measuring import header, row, timed
from tests.corpus import ANSWERS, CORPUS, ROOT

SECONDS = 10
# A shorter job does not compile its kernels by itself, and one collection of this process's heap
# can double its time. So they are compiled, and it gets the better of two runs, as toulbar2 does.
SHORT = 1
FOLDERS = ("wcsp", "cfn", "cnf", "uai", "wide", "global")
PLOT = ROOT / "docs/solved.svg"
CELAR = "wcsp/CELAR6-SUB0.wcsp.xz"

# It imports nothing of ours. toulbar2 finds the evidence beside a model by itself.
TOULBAR2 = """
import json, sys, time, pytoulbar2
path, mode = sys.argv[1:]
start = time.perf_counter()
solver = pytoulbar2.CFN(resolution=7 if ".uai" in path or ".LG" in path else 0, verbose=-1)
if mode == "BTD":
    solver.Option.btdMode = 1
    solver.Option.setVarOrder("-3")  # min-fill
try:
    solver.Read(path)
    found = solver.Solve()
except pytoulbar2.pytb2.Contradiction:
    found = None
print("\\n" + json.dumps([time.perf_counter() - start, found and found[0]]))
"""


class Times(NamedTuple):
    """Infinite where the file was not solved within the cap."""

    whole: float = math.inf
    warm: float = math.inf


def capped(seconds):
    return seconds if seconds <= SECONDS else math.inf


def read(name):
    """Clauses are Max-SAT, as on the command line."""
    with warnings.catch_warnings(action="ignore"):
        problem = sr.read(CORPUS / name)
    return relaxed(problem) if problem.structure is None else problem


def number(value):
    return None if value is None else value.log10() if hasattr(value, "mantissa") else float(value)


def agree(a, b, name):
    """toulbar2 rounds the logarithms of probabilities."""
    tolerance = 1e-4 if ".uai" in name or ".LG" in name else 1e-9
    return a == b or (None not in (a, b) and abs(a - b) < tolerance)


def process(arguments, seconds):
    """The JSON on the last line of the output and the time, or None if it failed or ran out."""

    def run():
        options = {"cwd": ROOT, "capture_output": True, "text": True, "timeout": seconds}
        return subprocess.run([sys.executable, *map(str, arguments)], **options)

    try:
        done, spent = timed(run)
    except subprocess.TimeoutExpired:
        return None
    return None if done.returncode else (json.loads(done.stdout.splitlines()[-1]), spent)


def without_compiling(run):
    """Runs again if compiled code was added to the cache meanwhile."""

    def cached():
        for thread in threading.enumerate():  # under a time limit, a search is compiled aside
            if thread.name.startswith("ThreadPoolExecutor"):
                thread.join(60)
        return sum(1 for _ in Path(os.environ["NUMBA_CACHE_DIR"]).rglob("*.kernel"))

    before, result = cached(), run()
    return result if cached() == before else run()


def ours(name):
    """The times, and a list of the optimum if it was found."""

    def solve():
        try:
            problem = read(name)
            return problem, sr.solve(problem, time_limit=SECONDS)
        except sr.LimitError:
            return None
        except sr.FormatError:
            assert "may_refuse" in ANSWERS[name], name
            return None

    solved, warm = without_compiling(lambda: timed(solve))
    if warm < SHORT:
        solved, warm = without_compiling(lambda: measuring.warm(solve, 2))
    if solved is None:
        return Times(), []
    problem, best = solved
    optimum = number(best and best.value)
    assert best is None or agree(number(sr.value_of(problem, best.assignment)), optimum, name), name
    command = ["-m", "semiring", "solve", CORPUS / name, "--json"]
    if (ran := without_compiling(lambda: process(command, SECONDS))) is None:
        return Times(warm=capped(warm)), [optimum]
    printed = ran[0].get("log10_value", ran[0].get("value"))
    assert agree(number(printed), optimum, name), name
    return Times(capped(ran[1]), capped(warm)), [optimum]


def toulbar2(name, optima):
    """An answer counts if its assignment, valued again, is at the optimum where that is known."""
    best = Times()
    for mode in "default", "BTD":
        ran = process(["-c", TOULBAR2, CORPUS / name, mode], min(best.whole, SECONDS) + 0.3)
        if ran is None:
            continue
        (warm, codes), whole = ran
        if optima and "may_refuse" not in ANSWERS[name]:
            if not agree(value := value_of(name, codes), optima[0], name):
                print(
                    f"{name}: toulbar2's {mode} mode gives {value}, not {optima[0]}",
                    file=sys.stderr,
                )
                assert known_optimum(name), "nothing tells which is right"
                continue
        best = Times(min(best.whole, capped(whole)), min(best.warm, capped(warm)))
    return best


def value_of(name, codes):
    if codes is None:
        return None
    problem = read(name)
    assignment = {v: domain[code] for (v, domain), code in zip(problem.domains.items(), codes)}
    return number(sr.value_of(problem, assignment))


def known_optimum(name):
    """A list of it, which holds None for an infeasible file and is empty for an open one."""
    known = ANSWERS[name]
    if "infeasible" in known:
        return [None]
    return [float(known[key]) for key in ("optimum", "log10_optimum") if key in known]


def beside_toulbar2(names=None, plot=PLOT):
    with forced({"compiling_pays": 0, "negligible_work": 0}):
        for name in "wcsp/warehouse.wcsp", "uai/water.uai":
            for method in "dp", "search":
                sr.solve(read(name), method=method)
    header("file", "toulbar2 whole s", "ours whole s", "toulbar2 warm s", "ours warm s")
    us, them = {}, {}
    for name in names or [name for name in ANSWERS if name.split("/")[0] in FOLDERS]:
        us[name], found = ours(name)
        assert all(agree(a, b, name) for a, b in zip(found, known_optimum(name))), name
        them[name] = toulbar2(name, known_optimum(name) or found)
        row(name, *(shown(times) for pair in zip(them[name], us[name]) for times in pair))
    for kind in Times._fields:
        summarize(kind, *({n: getattr(t, kind) for n, t in side.items()} for side in (us, them)))
    draw({"semiring": us.values(), "toulbar2": them.values()}, plot)
    print(f"\nThe plot is in {plot}.")


def shown(seconds):
    return f"{seconds:.3g}" if seconds < math.inf else "unsolved"


def summarize(kind, us, them):
    def both(measure, names):
        return [measure([side[name] for name in names]) for side in (us, them)]

    def solved(times):
        return sum(seconds < math.inf for seconds in times)

    def total(times):
        return float(sum(min(seconds, SECONDS) for seconds in times))

    def is_close(name):
        return us[name] < math.inf and us[name] <= 3 * them[name] + 0.1

    known = [name for name in us if known_optimum(name)]
    wide = [name for name in known if name.startswith("wide/") or name == CELAR]
    print(f"\n### {kind}\n")
    header(f"of {len(us)} files, at {SECONDS} s each", "ours", "toulbar2")
    row("solved", *both(solved, us))
    row("faster on", sum(us[n] < them[n] for n in us), sum(them[n] < us[n] for n in us))
    row("total s, with the cap for the unsolved", *both(total, us))
    row(f"the same over {len(wide)} of wide/ with an answer, and CELAR6-SUB0", *both(total, wide))
    close = sum(map(is_close, known))
    print(f"\nWithin 3 times toulbar2's time plus 0.1 s: {close} of the {len(known)} files", end="")
    print(f" with a known optimum ({close / max(len(known), 1):.0%}). The losses:\n")
    header("file", "ours s", "toulbar2 s")
    for name in us:
        if not is_close(name) and them[name] < math.inf:
            row(name, shown(us[name]), shown(them[name]))
    for title, a, b in ("only by us", us, them), ("only by toulbar2", them, us):
        print(f"\nSolved {title}: {', '.join(n for n in us if a[n] < b[n] == math.inf) or 'none'}.")


def draw(tools, path):
    figure = Figure(figsize=(6.4, 3.6), layout="constrained")
    axes = figure.add_subplot(xscale="log", xlabel="seconds for one file", ylabel="files solved")
    for (tool, results), colour in zip(tools.items(), ("#1b6fba", "#d9730d")):
        for kind, label, line in ("warm", "warm", "-"), ("whole", "whole process", "--"):
            times = sorted(t for result in results if (t := getattr(result, kind)) < math.inf)
            counts = [*range(1, len(times) + 1), len(times)]
            style = {"where": "post", "color": colour, "label": f"{tool}, {label}"}
            axes.step([*times, SECONDS], counts, line, **style)
    axes.set(xlim=(1e-3, SECONDS), ylim=(0, len(results) * 1.02))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, loc="best")
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "semiring"}):
        metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        figure.savefig(text := io.BytesIO(), format="svg", metadata=metadata)
    write_atomically(str(path), text.getvalue())
