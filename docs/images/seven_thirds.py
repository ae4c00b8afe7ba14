"""Draw the README's animation: ``python docs/images/seven_thirds.py``."""

from pathlib import Path

from pctsp_exact import animate, read, simulate

HERE = Path(__file__).parent

animate(simulate(read(HERE.parents[1] / "examples/seven-thirds.json"))).save(
    HERE / "seven-thirds.gif"
)
