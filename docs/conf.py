"""Sphinx builds the site from these pages: `make docs`."""

import re

from docutils import nodes
from latex2mathml.converter import convert

from pctsp_exact import __version__

project, release = "pctsp-exact", __version__
extensions = ["myst_parser"]
myst_enable_extensions = ["dollarmath"]
myst_fence_as_directive = ["math"]
myst_heading_anchors = 3
html_theme, html_title = "furo", f"{project} {release}"
html_show_copyright = html_copy_source = False
html_math_renderer = "mathml"


def write_mathml(writer, node):
    """Browsers draw MathML themselves, so the site needs no network."""
    latex = re.sub(r"\\begin\{aligned\}", r"\\begin{array}{rlll}", node.astext())
    latex = latex.replace(r"\end{aligned}", r"\end{array}")
    if isinstance(node, nodes.math_block):
        writer.body.append(
            f'<div style="overflow: auto hidden; padding: 0.6em 0">{convert(latex, display="block")}</div>'
        )
    else:
        writer.body.append(convert(latex))
    raise nodes.SkipNode


def setup(app):
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
