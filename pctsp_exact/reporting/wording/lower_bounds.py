"""The wording of what `lower_bound` has found: its adversary as rules, and its statement."""

import re
from collections.abc import Sequence

from ...display.blocks import Block, Pairs, TableBlock
from ...proof.lower_bounds.checker import MARGIN, NEVER
from ...proof.lower_bounds.lower_bound import LowerBoundResult
from ...proof.lower_bounds.rules import Rule, Strategy

_STRATEGY = (
    "The adversary makes a rule's release at the first time at which the server cannot escape it.\n"
    "Then it goes on with the rules after that one. Otherwise it releases nothing more.\n"
    "#1 is its first request."
)
_DISTRIBUTION = (
    "The adversary draws an instance. With the chance shown, that ends with the rule's release."
)


def lower_bound_blocks(result: LowerBoundResult) -> list[Block]:
    """Return the adversary's rules, the file, the ratio and the statement."""
    if not result.certificate:
        return [result.statement]
    strategy = Strategy(result.certificate)
    game, is_drawn = strategy.game, strategy.is_randomised
    last_cell = _chance if is_drawn else _escape
    rows = [(*_release_cells(strategy, rule), last_cell(strategy, rule)) for rule in strategy.rules]
    headings = ["rule", "after", "time t", "place", "weight", "penalty", "OPT"]
    headings.append("chance" if is_drawn else "the server escapes")
    blocks: list[Block] = [_DISTRIBUTION if is_drawn else _STRATEGY, TableBlock(headings, rows)]
    if is_drawn and (idle := sum(stage.chance for stage in game.stages() if not stage.opt)):
        share = idle / sum(stage.chance for stage in game.stages())
        blocks.append(f"That is unless the optimum is 0, which has the chance {share:.4g}.")
    facts = {
        "quota": game.quota or None,
        "circumference": _span(strategy, [game.circle]) if game.circle else None,
        "unit of length": f"{strategy.unit // game.scale} in the certificate",
        "certificate": result.file,
        "ratio": result.ratio,
    }
    return [*blocks, Pairs(facts), result.statement]


def _release_cells(strategy: Strategy, rule: Rule) -> tuple[object, ...]:
    """Return the cells that say what a rule releases and when, and what the optimum then is."""
    times, places, weights, penalties = zip(*[c.requests[-1] for c in rule.cases], strict=True)
    count = f" ({len(times)} cases)" if len(times) > 1 else ""
    return (
        rule.number,
        rule.after or None,
        _span(strategy, times) + count,
        _formula(strategy, places, times),
        weights[0],
        _formula(strategy, penalties, times),
        _formula(strategy, [case.opt for case in rule.cases], times),
    )


def _formula(strategy: Strategy, lengths: Sequence[float], times: Sequence[int]) -> str:
    """Return lengths as a formula in their times, such as "2 - t", or as the span of two such."""
    if NEVER in lengths:
        return _span(strategy, lengths)
    fits = {
        term: [x - slope * t for t, x in zip(times, lengths, strict=True)]
        for slope, term in ((0, "{}"), (1, "t + {}"), (-1, "{} - t"), (2, "2t + {}"))
    }
    spreads = {term: max(offsets) - min(offsets) for term, offsets in fits.items()}
    spreads["{}"] /= 10  # a formula helps only if it fits far better
    term = min(spreads, key=spreads.__getitem__)
    ends = [term.format(end) for end in _span(strategy, fits[term]).split(" to ")]
    return " to ".join(re.sub(r" \+ 0$|^0 (?=- t)", "", end).replace("+ -", "- ") for end in ends)


def _span(strategy: Strategy, lengths: Sequence[float]) -> str:
    """Return the least and the largest of some lengths in the strategy's unit, or the only one."""
    # The ends of a zone are off by 1, which stands for "less than".
    ends = [x if x == NEVER else MARGIN * round(x / MARGIN) for x in (min(lengths), max(lengths))]
    return " to ".join(dict.fromkeys(f"{end / strategy.unit:.5g}" for end in ends))


def _chance(strategy: Strategy, rule: Rule) -> str:
    """Return the chance that an instance with a positive optimum ends with a case of the rule."""
    total = sum(stage.chance for stage in strategy.game.stages() if stage.opt)
    return f"{sum(case.chance for case in rule.cases if case.opt) / total:.4g}"


def _escape(strategy: Strategy, rule: Rule) -> str:
    """Return how a server escapes a rule: in general, or in its first case if more can follow."""
    case = rule.cases[0]
    if not any(each.branches for each in rule.cases):
        return "if it can still cost less than ratio x OPT"
    lines = []
    for served, zones in strategy.escapes(case):
        numbers = [f"#{index + 1}" for index in range(len(case.requests)) if served >> index & 1]
        places = [
            _span(strategy, [low, high])
            + (f" (if done at a cost up to {_span(strategy, [most])})" if most < NEVER else "")
            for low, high, most in zones
        ]
        lines.append(f"at {' or '.join(places)}, with {' and '.join(numbers) or 'nothing'} served")
    heading = "in the first case:\n" if len(rule.cases) > 1 else ""
    return heading + ("\n".join(lines) or "nowhere")
