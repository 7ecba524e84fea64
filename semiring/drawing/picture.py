"""The picture that `draw` returns."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import attrs

from semiring.algorithms.decomposition.decomposition import Decomposition
from semiring.algorithms.decomposition.inputs import as_hypergraph
from semiring.algorithms.queries.joint_table import JointTable
from semiring.algorithms.queries.marginals_table import Marginals
from semiring.drawing import charts, diagrams
from semiring.drawing.dot import dot_text
from semiring.enclosure import Bounds
from semiring.errors import FormatError, LimitError, ProblemError, SemiringError
from semiring.formats.paths import FilePath, file_name
from semiring.internal.files import write_atomically
from semiring.problem import Solution

MAX_NODES = 1_000
MAX_LINKS = 10_000

_VIEWS = {
    "hypergraph": diagrams.of_hypergraph,
    "primal": diagrams.of_primal_graph,
    "incidence": diagrams.of_incidence_graph,
}
_CHARTS: dict[str, Callable[[Any], charts.Chart]] = {
    "marginals": charts.of_marginals,
    "front": charts.of_front,
    "histogram": charts.of_histogram,
    "bounds": charts.of_bounds,
}


@attrs.frozen(repr=False)
class Picture:
    """Diagrams and charts side by side. A notebook shows it inline."""

    _panels: tuple[diagrams.Diagram | charts.Chart, ...]

    def beside(self, other: Picture) -> Picture:
        """This picture, with the other on its right."""
        if not isinstance(other, Picture):
            raise ProblemError(f"only a picture can stand beside a picture, not {other!r:.80}")
        return Picture(self._panels + other._panels)

    def dot(self) -> str:
        """Graphviz text, with one graph for each diagram."""
        if len(self._diagrams()) < len(self._panels):
            raise FormatError("a chart has no DOT form; save it as .png or .svg")
        return "".join(map(dot_text, self._diagrams()))

    def _diagrams(self) -> list[diagrams.Diagram]:
        return [panel for panel in self._panels if isinstance(panel, diagrams.Diagram)]

    def svg(self) -> str:
        """The text of an SVG image. It needs Matplotlib."""
        return self._rendered("svg").decode()

    def png(self) -> bytes:
        """The bytes of a PNG image. It needs Matplotlib."""
        return self._rendered("png")

    def save(self, path: FilePath) -> None:
        """Writes a .png, .svg, or .dot (or .gv) file. On any failure, what was there stays."""
        path = file_name(path)
        ending = Path(path).suffix.lower()
        if ending not in (".png", ".svg", ".dot", ".gv"):
            raise FormatError(f"{path}: a picture must end in .png, .svg, .dot or .gv")
        is_text = ending in (".dot", ".gv")
        write_atomically(path, self.dot().encode() if is_text else self._rendered(ending[1:]))

    def _rendered(self, format: str) -> bytes:
        for panel in self._diagrams():
            links = len(panel.links) + sum(len(members) for _, members in panel.bands)
            if len(panel.nodes) > MAX_NODES or links > MAX_LINKS:
                raise LimitError(
                    f"a picture of {len(panel.nodes):,} nodes and {links:,} links is over the "
                    f"limit of {MAX_NODES:,} and {MAX_LINKS:,}; save it as .dot instead"
                )
        if find_spec("matplotlib") is None:
            raise SemiringError(
                "PNG and SVG pictures need Matplotlib: pip install matplotlib, or save as .dot"
            )
        from semiring.drawing.painting import painted

        return painted(self._panels, format)

    def _repr_svg_(self) -> str:
        return self.svg()

    def __repr__(self) -> str:
        return f"<Picture: {' | '.join(panel.title for panel in self._panels)}>"


def draw(
    source: Any,
    path: FilePath | None = None,
    *,
    view: str | None = None,
    problem: Any = None,
    positions: Mapping[Any, tuple[float, float]] | None = None,
    solution: Solution | Mapping[Any, Any] | None = None,
) -> Picture:
    """A picture of a graph, a decomposition or an answer; saved if given a `path`.

    For a problem, hypergraph or networkx graph, `view` is "hypergraph" (the default), "primal" or
    "incidence". `positions` gives each vertex its (x, y), with y upwards; otherwise they are laid
    out by their distances. `solution` marks each vertex with its value. A decomposition shows its
    bags and covers and, with its `problem`, a bound on each table's rows.

    The results of `marginals`, `joint`, `pareto` and `bounds`, and histograms, become charts.
    For plain dicts and lists like those, say `view="marginals"` or `view="front"`.

    Cost: linear for DOT, and quadratic in the nodes for the layout of a graph.

    >>> print(draw(["xy"], view="primal").dot())
    graph {
      label="Primal graph"; labelloc=t;
      0 [label="x", shape=ellipse];
      1 [label="y", shape=ellipse];
      0 -- 1;
    }
    <BLANKLINE>
    """
    if view is not None and view not in ("decomposition", *_VIEWS, *_CHARTS):
        raise ProblemError(f"unknown view {view!r}; choose {', '.join([*_VIEWS, *_CHARTS])}")
    panel: diagrams.Diagram | charts.Chart
    if isinstance(source, Decomposition):
        if view not in (None, "decomposition") or positions is not None or solution is not None:
            raise ProblemError(
                "a decomposition is drawn as a tree: it takes no view or positions, nor a solution"
            )
        panel = diagrams.of_decomposition(source, problem)
    elif problem is not None:
        raise ProblemError("problem= gives the table sizes of a decomposition only")
    elif (view := view or _natural_view(source)) in _CHARTS:
        if positions is not None or solution is not None:
            raise ProblemError(f"the view {view!r} is a chart: it takes no positions or solution")
        panel = _CHARTS[view](source)
    elif view in _VIEWS:
        hypergraph = as_hypergraph(source)
        panel = _VIEWS[view](hypergraph)
        if positions is not None:
            panel = diagrams.placed(panel, hypergraph, positions)
        if solution is not None:
            panel = diagrams.marked(panel, hypergraph, solution)
    else:
        raise ProblemError("the view 'decomposition' takes the result of sr.decompose")
    picture = Picture((panel,))
    if path is not None:
        picture.save(path)
    return picture


def _natural_view(source: Any) -> str:
    """A dict of dicts and a list of pairs are hypergraphs, unless a query gave them."""
    if isinstance(source, Solution):
        raise ProblemError("a solution is marked on its problem: draw(problem, solution=...)")
    if isinstance(source, Marginals | JointTable):
        return "marginals"
    if isinstance(source, Bounds):
        return "bounds"
    if isinstance(source, list | tuple) and source and isinstance(source[0], Solution):
        return "front"
    if isinstance(source, Mapping) and source and all(map(charts.is_number, source.values())):
        return "histogram"
    return "hypergraph"
