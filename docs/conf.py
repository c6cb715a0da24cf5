"""Sphinx's settings for the manual. ``tox -e docs`` builds it into ``build/manual``."""

import sys
from pathlib import Path

import sojourn

sys.path.insert(0, str(Path(__file__).parent / "tools"))

project = "Sojourn"
release = sojourn.__version__

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx_copybutton",
    "site_pages",
    "site_reference",
]
myst_heading_anchors = 4

autodoc_typehints = "none"  # Most arguments take several kinds of value, which the text names.
autodoc_preserve_defaults = True
toc_object_entries_show_parents = "hide"
maximum_signature_line_length = 200

html_theme = "furo"
html_title = f"Sojourn {release}"
html_static_path = ["tools/site.css"]
html_css_files = ["site.css"]
html_show_copyright = False
html_copy_source = False
copybutton_exclude = ".linenos, .gp, .go"
