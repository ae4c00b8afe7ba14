"""The cells of a proof, held against concrete instances and the ordinary simulator."""

import math
import random
from collections import defaultdict
from fractions import Fraction
from itertools import chain, combinations, product

import numpy as np
import pytest
from scipy.optimize import nnls

from pctsp_exact import (
    Circle,
    HalfLine,
    Instance,
    Line,
    Matrix,
    Move,
    Request,
    Wait,
    prove,
    simulate,
)
from pctsp_exact.cells import cone_arrays, cut_rules, tracer
from pctsp_exact.cells.cone_arrays import NEGATIVE, NOT_NEGATIVE, POSITIVE, ZERO
from pctsp_exact.cells.cones import Cones, Maxima
from pctsp_exact.cells.forms import coefficients, unknown
from pctsp_exact.cells.supremum import supremum
from pctsp_exact.cells.templates import Template, template_and_point_of
from pctsp_exact.problem.variants.model import Model
from pctsp_exact.proof.one_size import cover
from pctsp_exact.proof.one_size.prover import Prover


class Dawdler:
    """Absolute constants, half speed, and moves that serve only in passing."""

    def decide(self, view):
        if not (view.idle and view.pending):
            return None
        if view.time < 2:
            return [Wait(2)]
        target = view.requests[view.pending[-1]].location
        return [Move(target, Fraction(1, 2)), *view.follow(view.pending[:1])]


class Rooted:
    """A line algorithm whose constant has 16 digits."""

    def decide(self, view):
        ahead = [abs(view.requests[rank].location) for rank in view.pending]
        if not view.idle or not ahead:
            return None
        return [Wait((1 + math.sqrt(17)) / 8 * max(ahead)), *view.follow(view.residual().route)]


def cells_of(algorithm, space, problem, size, monkeypatch, **model):
    """By template."""
    cells = defaultdict(list)

    def recording_supremum(template, found, to_beat):
        cones = found.cones
        cells[template] += [found._replace(cones=cones.some(k, k + 1)) for k in range(len(cones))]
        return supremum(template, found, to_beat)

    monkeypatch.setattr(cover, "supremum", recording_supremum)
    proof = prove(algorithm, size, spaces=[space], problems=[problem], workers=0, **model)
    assert proof.cells == sum(map(len, cells.values()))
    return proof, {template: Finder(each) for template, each in cells.items()}


def lifted(cone, point):
    """The point with all its coordinates; None unless it is in the cone, and on no open face."""
    rays, size = cone.rays[cone.members[:, 0]].astype(float), len(point)
    rays /= abs(rays[:, :size]).max(axis=1)[:, None]
    shares = nnls(rays[:, :size].T, np.array(point, float))[0]
    tight = np.bitwise_and.reduce(cone.members[shares > 1e-9, 1:])
    is_open = (tight & cone.heads[0, cone_arrays.STRICT :]).any()
    return None if is_open or abs(shares @ rays[:, :size] - point).max() > 1e-9 else shares @ rays


class Finder:
    """A sign that no ray of a cell has, no point of it has. That rules out most cells at once."""

    def __init__(self, cells):
        self.cells, size = cells, cells[0].cones.dimension
        self.tests = np.random.default_rng(0).choice([-2, -1, -1, 1, 1, 2, *[0] * 12], (size, 400))
        values = [cell.cones.rays[:, :size].astype(float) @ self.tests for cell in cells]
        self.low, self.high = (np.array([f(v, axis=0) for v in values]) for f in (np.min, np.max))

    def holding(self, point):
        """Each cell that holds the point, with its cost there."""
        values = point @ self.tests
        is_out = ((values > 0) & (self.high <= 0) | (values < 0) & (self.low >= 0)).any(axis=1)
        found = []
        for cell in [self.cells[index] for index in np.flatnonzero(~is_out)]:
            if (whole := lifted(cell.cones, point)) is not None:
                form, scale = cell.cost
                terms = [float(Fraction(digit, scale)) for digit in coefficients(form)]
                found.append((cell, whole[: len(terms)] @ terms / point[0]))
        return found


def concrete(rng, space, problem, size):
    """An instance with many ties, its template, and its unknowns in the template's order."""
    unit, top = rng.choice([1, 1, 3]), rng.choice([2, 4, 12])
    count = rng.choice([size, size, size, rng.randint(0, size)])

    def some(amount, least=0):
        return [rng.randint(least, top) for _ in range(amount)]

    gaps, rows, sizes, signs = some(count), 0, [], [1] * count
    places = some(count, -top * (space == "line"))
    metric = HalfLine() if space == "halfline" else Line()
    if space == "line":
        signs = [0] * count
    if space == "circle":
        sizes = [max(places, default=0) + rng.randint(1, top)]
        metric = Circle(Fraction(sizes[0], unit))
    locations = [Fraction(place, unit) for place in places]
    if space == "matrix":
        rows, places = rng.choice([size + 1, rng.randint(1, size + 1)]), []
        points = np.array([some(3) for _ in range(rows)])
        table = abs(points[:, None] - points).max(axis=2).tolist()
        sizes = [table[a][b] for a, b in combinations(range(rows), 2)]
        metric = Matrix([[Fraction(way, unit) for way in row] for row in table])
        locations = signs = [rng.randrange(rows) for _ in range(count)]
    has_penalties = problem in ("pctsp", "profitable-tour")
    mandatory = [problem == "tsp" or (has_penalties and rng.random() < 0.3) for _ in gaps]
    penalties = [
        math.inf if must else rng.randint(0, 3 * top) * has_penalties for must in mandatory
    ]
    weights = [unit] * count if problem == "k-tsp" else some(count)
    quota = [rng.randint(0, sum(weights))] * (problem not in ("tsp", "profitable-tour"))
    requests = [
        Request(
            Fraction(sum(gaps[: rank + 1]), unit),
            locations[rank],
            Fraction(weights[rank], unit),
            math.inf if mandatory[rank] else Fraction(penalties[rank], unit),
        )
        for rank in range(count)
    ]
    point = [unit, *gaps, *places]
    point += [penalty for penalty in penalties if has_penalties and penalty != math.inf]
    point += [*weights * (problem != "k-tsp"), *quota, *sizes]
    template = Template(space, problem, tuple(signs), tuple(mandatory), rows)
    return Instance(metric, requests, Fraction(sum(quota), unit)), template, tuple(point)


@pytest.mark.parametrize(
    ("algorithm", "space", "problem", "size"),
    [
        ("wgr", "halfline", "pctsp", 2),
        ("wgr-skip", "halfline", "profitable-tour", 2),
        ("wait-residual", "line", "quota-tsp", 2),
        ("wait-and-go", "circle", "k-tsp", 2),
        ("replan", "line", "tsp", 3),
        ("replan", "circle", "tsp", 2),
        ("greedy", "matrix", "tsp", 2),
        ("wgr", "matrix", "k-tsp", 2),
        ("plan-at-home", "matrix", "tsp", 2),
        ("wgr", "circle", "tsp", 2),
        pytest.param(Dawdler, "line", "tsp", 2, marks=pytest.mark.long),
        pytest.param(Dawdler, "circle", "tsp", 2, marks=pytest.mark.long),
        pytest.param(Rooted, "line", "tsp", 2, marks=pytest.mark.long),
    ],
)
def test_each_instance_lies_in_one_cell_that_gives_its_cost(
    algorithm, space, problem, size, monkeypatch
):
    if algorithm is Dawdler:  # its ratio is unbounded, which would end the proof early
        monkeypatch.setattr(
            "pctsp_exact.proof.one_size.prover.Prover._has_seen_enough", lambda _: False
        )
    proof, cells = cells_of(algorithm, space, problem, size, monkeypatch)
    assert proof.status == "proved"
    assert proof.complete_size == size
    rng = random.Random(f"{space} {problem}")
    for _ in range(250):
        instance, template, point = concrete(rng, space, problem, size)
        [(cell, cost)] = cells[template].holding(point)
        run = simulate(instance, algorithm)
        assert cost == pytest.approx(run.cost, abs=1e-9), instance
        if run.cost and algorithm is not Rooted:
            worst = supremum(template, cell)
            assert run.ratio < worst.ratio or (run.ratio == worst.ratio and worst.attained)
            assert worst.ratio <= proof.ratio


@pytest.mark.parametrize(
    ("algorithm", "space", "problem", "size", "model"),
    [
        ("replan", "halfline", "pctsp", 2, Model("open")),
        ("lazy", "circle", "tsp", 2, Model("open")),
        ("greedy", "matrix", "k-tsp", 2, Model("open")),
        ("smart-trust", "line", "tsp", 2, Model("open", "exact")),
        ("delay-trust", "halfline", "quota-tsp", 2, Model("closed", "exact")),
        ("delay-trust", "circle", "tsp", 1, Model("closed", "any")),
        ("smart-trust", "halfline", "pctsp", 1, Model("open", "any")),
    ],
)
def test_each_open_or_predicted_instance_lies_in_one_cell_that_gives_its_cost(
    algorithm, space, problem, size, model, monkeypatch
):
    monkeypatch.setattr(Prover, "_has_seen_enough", lambda _: False)
    proof, cells = cells_of(algorithm, space, problem, size, monkeypatch, **model._asdict())
    assert (proof.status, proof.complete_size) == ("proved", size)
    rng = random.Random(f"{space} {problem}")
    for _ in range(200):
        plain, other = (concrete(rng, space, problem, size)[0] for _ in range(2))
        around = getattr(plain.space, "circumference", math.inf)
        predicted = [request for request in other.requests if request.location < around]
        instance = model.instance(plain.space, plain.requests, plain.quota, predicted)
        template, point = template_and_point_of(instance, problem, model)
        template = (
            template._replace(places=(0,) * len(template.places)) if space == "line" else template
        )
        [(_, cost)] = cells[template].holding(point)
        run = simulate(instance, algorithm)
        assert cost == pytest.approx(run.cost, abs=1e-9), instance
        assert run.ratio <= proof.ratio


def test_a_withheld_cell_leaves_instances_uncovered(monkeypatch):
    _, cells = cells_of("replan", "halfline", "tsp", 1, monkeypatch)
    template = Template("halfline", "tsp", (1,), (True,))
    points = [(1, *rest) for rest in product(range(4), repeat=3)]
    for withheld in cells[template].cells:
        others = Finder([cell for cell in cells[template].cells if cell is not withheld])
        assert {len(others.holding(point)) for point in points} == {0, 1}


@pytest.mark.parametrize("scale", [1, 10**6, 10**30])
def test_a_cone_knows_every_sign_that_a_form_takes_on_it(scale):
    """In three unknowns, each face holds a sum of up to three small crossings of two planes."""
    rng = random.Random(scale)
    for _ in range(60):
        rows = [[rng.randint(-2, 2) for _ in range(3)] for _ in range(4)]
        crossings = [np.cross(a, b) for a, b in combinations([*rows, *np.eye(3, dtype=int)], 2)]
        rays = {tuple(ray) for c in crossings for ray in (c, -c) if ray.min() >= 0} | {(0, 0, 0)}
        points = np.array([*product(rays, repeat=3)]).sum(axis=1)
        cone, points = Cones.orthants([1, 1, 1]), points[points[:, 0] > 0]
        for row in rows:
            form = sum(c * (scale + 1) ** axis * unknown(axis) for axis, c in enumerate(row))
            form = (
                form if scale < 10**30 else sum(c * scale * unknown(i) for i, c in enumerate(row))
            )
            signs = np.array([NEGATIVE, ZERO, POSITIVE])[np.sign(points @ row) + 1]
            assert cone.signs(form, zero_matters=True) == np.bitwise_or.reduce(signs)
            kept = rng.choice([POSITIVE, NOT_NEGATIVE, NOT_NEGATIVE, ZERO])
            if (signs & kept).any():
                for side in [form, -form] if kept == ZERO else [form]:
                    cone = cone.where(side, POSITIVE if kept == POSITIVE else NOT_NEGATIVE)
                points = points[signs & kept > 0]


@pytest.mark.parametrize("scale", [1, 10**7, 10**30])
def test_each_point_lands_in_one_part_with_its_first_least_maximum(scale):
    """Also where a maximum counts only in some places, and where the numbers outgrow a kernel."""
    rng = np.random.default_rng(0)
    points = [(1, *rest) for rest in product(range(3), range(-2, 3), range(3))]
    for _ in range(12):
        forms = rng.integers(-2, 3, (4, 9))
        forms[:, 0] = 0
        groups = np.array([[2, 4, 1], [4, 5, 0], [5, 8, 0], [8, 9, 1]])
        numbers = forms.astype(np.int64 if scale < 2**24 else object) * scale
        division = Cones.orthants([1, 1, 0, 1]).divided(
            Maxima(numbers, groups), cut_rules.FIRST_LEAST
        )
        parts = [(k, division.cone(i)) for k in division.labels for i in division.with_label(k)]
        for point in points:
            values = point @ forms
            tops = [max(values[a:b]) if values[gate] >= 0 else math.inf for a, b, gate in groups]
            first, stop, _ = groups[np.argmin(tops)]
            [label] = [label for label, cone in parts if lifted(cone, point) is not None]
            assert first <= label < stop
            assert values[label] == min(tops)


def test_cones_take_more_inequalities_than_one_word_holds():
    cones = Cones.orthants([1, 1])
    for k in range(1, 150):
        cones = cones.where(unknown(1) - k, POSITIVE)
    assert cones.signs(unknown(1) - 149, zero_matters=True) == POSITIVE
    assert cones.signs(unknown(1) - 150, zero_matters=True) == NEGATIVE | ZERO | POSITIVE


def test_large_sets_of_cones_are_halved_without_loss():
    def branches(most_forms):
        """Each as a list of its cones, with their answer."""
        run = tracer.Tracer(Cones.orthants([1, 1, 1, 1]))
        for first, second in combinations(range(1, 4), 2):
            run.absolute(unknown(first) - unknown(second))
        run.most_forms = most_forms
        answer = run.is_positive(unknown(1) - 1)
        parts = [(answer, run.cones), *[(each.answer, each.cones) for each in run.branches]]
        return [
            [(answer, cones.some(k, k + 1).rays.tolist()) for k in range(len(cones.heads))]
            for answer, cones in parts
        ]

    whole, halved = branches(1), branches(400_000)
    assert len(halved) > len(whole) == 2
    assert sorted(chain(*halved)) == sorted(chain(*whole))
