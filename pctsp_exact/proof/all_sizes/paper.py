"""A proof for all sizes as a LaTeX document, for a human reader."""

import inspect
import re
from collections.abc import Iterable, Iterator, Sequence

from ...display.latex_text import escape_text
from .certificate import MEANINGS, Proof, mode_descriptions
from .notation import in_latex, symbol
from .outline import OutlinedCase, Outliner
from .smt import LEMMAS, parse

_PREAMBLE = r"""\documentclass[10pt]{article}
\usepackage[margin=2cm]{geometry}
\usepackage{amsmath}
\setlength{\parindent}{0pt}
\setlength{\parskip}{3pt}
\newcommand{\case}[2]{{\parskip=0pt\leftskip=#1em\hangindent=1em #2\par}}
\begin{document}
\raggedright"""
_METHOD = r"""A run is cut just before each release. There it is in one of a few \emph{modes}, which
the server's plan and the algorithm's own state tell apart. We show by induction over the releases
that the invariant of the mode holds at each cut, and that each run is feasible, with
$\mathit{makespan} + \mathit{owed}$ at most the bound times $\mathrm{OPT}$.

A plan consists of waits, a way home and a tour. While the server waits, $p$ stays as it is. On the
way home, $p$ falls at the server's speed. A tour sets $\mathit{planned} = t$,
$\mathit{opt\_then} = \mathrm{OPT}$, $\mathit{left} = \mathit{unserved}$ and $\mathit{late} = 0$.
Each later release adds its $\mathit{penalty}$ to $\mathit{late}$, and sets $\mathit{late\_must}$ if
it is $\mathit{mandatory}$. A release during a leg comes after its start, and by its end."""
_MAKESPAN = {
    "closed": "The makespan is $t$ while the server moves or is away, and else stays as it is.",
    "open": "The makespan is $t$ while the quota or a mandatory request is outstanding.",
}
_STEPS = r"""From each mode, a step begins with a release. Primes mark later values, so
$\mathrm{OPT}'$ is the optimum after it. Each line is one decision: the outcomes of the algorithm's
tests, its plan, and the modes in which the next release can find the run, or the run's end. If the
plan is finished before that, the indented lines follow. A wait that takes no time is left out. The
lemmas in brackets show that those modes' invariants hold, that an end is within the bound, and that
no other case occurs."""
_LEGS = {"wait": "wait until", "home": "be home at", "tour": "tour until"}


def paper(theorem: str, origin: str, proofs: Sequence[Proof]) -> str:
    """Return the document for checked proofs. `origin` says what they were made from."""
    outlines = []
    for proof in proofs:
        outliner, modes = Outliner(proof), proof.game.modes.values()
        outlines.append({mode and mode.name: outliner.cases_from(mode) for mode in [None, *modes]})
    used = {name for each in outlines for case in each.values() for name in _lemmas_in(case)}
    numbers = {name: f"L{n}" for n, name in enumerate([k for k in LEMMAS if k in used], 1)}
    body = [r"\section*{Lemmas}", "A prime marks a value after a release or a move.\n"]
    body += [_lemma(name, number) for name, number in numbers.items()]
    for proof, outline in zip(proofs, outlines, strict=True):
        body += _Writer(proof, numbers).lines(outline)
    words = set(re.findall(r"\\mathit\{(.*?)\}", "".join([_METHOD, *body]).replace("\\_", "_")))
    names = [name for name in MEANINGS if name in words | {"t", "p", "opt"}]
    return "\n".join(
        [
            _PREAMBLE,
            rf"\textbf{{Theorem.}} {escape_text(theorem)}" + "\n",
            rf"{{\small {escape_text(origin)}}}",
            r"\section*{Notation and method}",
            "; ".join(f"${symbol(name)}$: {MEANINGS[name]}" for name in names) + ".\n",
            f"{_METHOD} {_MAKESPAN[proofs[0].game.ending]}",
            *body,
            "\\end{document}\n",
        ]
    )


def _mathematics(source: str) -> str:
    """Return an SMT-LIB formula or term as LaTeX, between dollars."""
    return f"${in_latex(parse(source))}$"


def _lemmas_in(case: OutlinedCase) -> set[str]:
    """Return the lemmas that a case or any later one needs."""
    return case.lemmas.union(*map(_lemmas_in, case.later))


def _lemma(name: str, number: str) -> str:
    """Return the paragraph with a lemma's statement and its argument."""
    lemma = LEMMAS[name]
    formula = parse(lemma.statement[1])
    parts = formula[1:] if formula[0] == "and" else [formula]
    statement = "; ".join(f"${in_latex(part)}$" for part in parts)
    argument = escape_text(" ".join((inspect.getdoc(lemma.function) or "").split()))
    argument = re.sub("`(.*?)`", lambda m: f"${symbol(m[1].replace(chr(92), ''))}$", argument)
    argument = argument.replace(r"\textless{}=", r"$\le$").replace(r"\textgreater{}=", r"$\ge$")
    title = name.removeprefix("open_").replace("_", " ")
    return rf"\textbf{{{number} ({title}).}} {statement}.\\ \emph{{Proof.}} {argument}" + "\n"


class _Writer:
    """A writer of one proof's invariant and steps. `lemmas` has each lemma's number."""

    def __init__(self, proof: Proof, lemmas: dict[str, str]) -> None:
        self._proof, self._lemmas = proof, lemmas
        self._modes = {
            name: words
            for name, words in mode_descriptions(proof.game).items()
            if all(clause.formula != "false" for clause in proof.invariant[name])
        }

    def lines(self, outline: dict[str | None, OutlinedCase]) -> Iterator[str]:
        """Yield the lines of both sections, given the cases from each mode and from the start."""
        described = self._proof.game.described
        yield rf"\section*{{The invariant on {described}}}"
        for name, words in self._modes.items():
            clauses = [_mathematics(each.formula) for each in self._proof.invariant[name]]
            title = rf"\textbf{{{self._number(name)}}} ({escape_text(words)})"
            yield rf"\case{{0}}{{{title}: {'; '.join(clauses) or 'nothing'}.}}"
        yield rf"\section*{{The steps on {described}}}"
        yield _STEPS + "\n"
        for source in None, *self._modes:
            title = f"From {self._number(source)}" if source else "From the start"
            yield rf"\textbf{{{title}}}{self._needs(outline[source])}\nopagebreak" + "\n"
            yield from self._case_lines(outline[source].later, 1)

    def _number(self, mode: str) -> str:
        """Return the short name of a mode, such as M2."""
        return f"M{1 + [*self._modes].index(mode)}"

    def _needs(self, case: OutlinedCase) -> str:
        """Return the numbers of a case's own lemmas, in brackets."""
        numbers = [number for name, number in self._lemmas.items() if name in case.lemmas]
        return f" [{', '.join(numbers)}]" if numbers else ""

    def _case_lines(self, cases: Iterable[OutlinedCase], depth: int) -> Iterator[str]:
        """Yield a line for each case, and indented ones for those that follow it."""
        for case in cases:
            ways = [", ".join(map(_mathematics, way)) for way in case.conditions]
            legs = [
                f"{_LEGS[kind]} {_mathematics(end)}" if end else "wait for a release"
                for kind, end in case.plan or ()
            ]
            action = "go on as before" if case.plan is None else ", ".join(legs) or "stop"
            line = f"If {'; or '.join(ways)}: {action}" if all(ways) else f"Always: {action}"
            outcomes = [self._number(name) for name in self._modes if name in case.modes]
            outcomes += ["end"] * case.ends
            line += rf" $\to$ {', '.join(outcomes)}" if outcomes else ""
            yield rf"\case{{{depth}}}{{{line}{self._needs(case)}.}}"
            yield from self._case_lines(case.later, depth + 2)
