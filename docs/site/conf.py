"""Sphinx's settings for `make site`. The pages are those of docs/, as contents.py orders them."""

import sys
from pathlib import Path

import tspp_frames

sys.path.insert(0, str(Path(__file__).parents[2]))

project = "tspp-frames"
release = tspp_frames.__version__

extensions = [
    "myst_parser",
    "docs.site.contents",
    "docs.site.reference",
    "docs.site.sample_report",
]
myst_heading_anchors = 3
default_role = "literal"
nitpicky = True
toc_object_entries = False

html_theme = "pydata_sphinx_theme"
html_title = f"{project} {release}"
html_theme_options = {"navbar_align": "left", "footer_start": [], "footer_end": []}
html_sidebars = {"index": [], "gallery": []}
html_static_path = ["style.css"]
html_css_files = ["style.css"]
html_show_sourcelink = False
