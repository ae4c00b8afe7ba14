"""Draw the README's picture: ``python docs/images/seven_thirds.py``."""

from pathlib import Path

from matplotlib.figure import Figure

from pctsp_exact import plot_route, read, simulate

HERE = Path(__file__).parent

figure = Figure(figsize=(6.4, 3.5), layout="constrained")
plot_route(simulate(read(HERE.parents[1] / "examples/seven-thirds.json")), ax=figure.subplots())
figure.savefig(HERE / "seven-thirds.png", dpi=130)
