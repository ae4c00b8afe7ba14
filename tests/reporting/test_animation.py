import io
from pathlib import Path

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from PIL import Image

from pctsp_exact import (
    InputError,
    Instance,
    Line,
    Request,
    Visit,
    animate,
    generate,
    simulate,
    solve,
)
from pctsp_exact.reporting.style import ALERT, ANNOUNCED, ONLINE, OPTIMUM
from tests.support import KINDS, ROOT


def frame_at(gif, share):
    """The part with the servers."""
    film, shown = Image.open(io.BytesIO(gif)), 0
    while (shown := shown + film.info["duration"]) <= share * 8000:
        film.seek(film.tell() + 1)
        film.load()
    return np.asarray(film.convert("RGB"))[: film.height * 2 // 5]


def server(frame, colour):
    """The column of the largest solid patch."""
    is_there = abs(frame / 255 - to_rgb(colour)).max(axis=2) < 0.08
    patches = np.lib.stride_tricks.sliding_window_view(is_there, (11, 11)).all(axis=(2, 3))
    return np.nonzero(patches)[1].mean()


def has_a_ring(frame):
    return (abs(frame / 255 - to_rgb(ALERT)).max(axis=2) < 0.1).sum() > 20


def test_both_servers_are_where_the_run_has_them(cli):
    """WGR is at 0, 1/2 and 1 at the times 1, 2.5 and 3; the optimum at 1, 0 and 0."""
    assert cli("run", ROOT / "examples/seven-thirds.json", "--plot", "run.GIF")[0] == 0
    gif = Path("run.GIF").read_bytes()
    start, early, middle, turn = (frame_at(gif, time / 6) for time in (0, 1.02, 2.52, 3))
    home, far = server(start, ONLINE), server(turn, ONLINE)
    assert far > home + 300
    for frame, own, best in (early, 0, 0.98), (middle, 0.52, 0), (turn, 1, 0):
        assert server(frame, ONLINE) == pytest.approx(home + own * (far - home), abs=3)
        assert server(frame, OPTIMUM) == pytest.approx(home + best * (far - home), abs=3)
    assert has_a_ring(turn)
    assert not has_a_ring(middle)


RESULTS = {
    **{kind: lambda k=kind: simulate(generate("random", 4, space=k, noise=0.1)) for kind in KINDS},
    "open": lambda: simulate(generate("random", 3, problem="tsp", ending="open"), "replan"),
    "failed": lambda: simulate(generate("random", 3), lambda view: [Visit(0)]),
    "infeasible": lambda: simulate(Instance(Line(), [Request(0, 1)], quota=1)),
    "empty": lambda: simulate(Instance(Line(), [])),
    "route": lambda: solve(generate("random", 3)),
}


@pytest.mark.parametrize("name", RESULTS)
def test_any_result_makes_a_film(name):
    film = animate(RESULTS[name](), seconds=0.3)
    assert Image.open(io.BytesIO(film.gif)).n_frames > 1
    assert Image.open(io.BytesIO(film.gif)).convert("RGB").getpixel((0, 0)) == (255, 255, 255)
    assert film._repr_html_().startswith('<img src="data:image/gif;base64,')
    with pytest.raises(InputError, match="gif"):
        film.save("film.mp4")


def test_an_announced_request_shows_from_its_disclosure_to_its_release():
    run = simulate(Instance(Line(), [Request.mandatory(6, 2, disclosed=2)]), "replan")
    gif = animate(run).gif
    is_orange = [
        (abs(frame_at(gif, time / 10) / 255 - to_rgb(ANNOUNCED)).max(axis=2) < 0.1).sum() > 10
        for time in (1, 4, 7)
    ]
    assert is_orange == [False, True, False]
