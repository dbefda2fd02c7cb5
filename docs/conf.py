"""The settings of Sphinx, for `make docs`."""

from hubwind import __version__

project, release = "hubwind", __version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme, html_show_copyright, html_show_sourcelink = "furo", False, False
myst_heading_anchors = 3
myst_enable_extensions = ["html_image"]
nb_execution_mode = "off"  # `make notebooks` has run them.
autodoc_preserve_defaults = True
python_maximum_signature_line_length = 100
