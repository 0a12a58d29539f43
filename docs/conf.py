"""The manual as a site: `sphinx-build -W docs build/site`. It loads nothing from other hosts."""

import sys
from importlib import metadata
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent / "_site"))

project = "fpsolver"
release = metadata.version(project)

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx.ext.mathjax",
    "sphinx-mathjax-offline",
    "docstrings",
    "generated",
]
exclude_patterns = ["_site"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4  # so that a link to a heading works as it does in the plain file
smartquotes = False  # it would turn --plot into a dash and a word

default_role = "py:obj"  # `name` in a docstring links to that name, if the reference has it
autodoc_typehints = "none"
autodoc_default_options = {"members": True, "inherited-members": "BaseException"}
napoleon_attr_annotations = False  # an array's type would fill a line
napoleon_use_ivar = True
napoleon_use_rtype = False
python_maximum_signature_line_length = 100
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"{project} {release}"
html_static_path = ["_site/static"]
html_css_files = ["manual.css"]
html_show_copyright = False
html_copy_source = False
