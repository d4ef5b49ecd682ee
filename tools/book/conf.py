"""Sphinx's settings for the book."""

project = html_title = "Least-squares estimation"
extensions = ["myst_nb", "sphinx-mathjax-offline"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "off"
nb_render_markdown_format = "myst"
nb_code_prompt_show, nb_code_prompt_hide = "Show the code", "Hide the code"
suppress_warnings = ["myst.header"]  # some chapters go from their title straight to a subsection
html_theme = "sphinx_book_theme"
html_theme_options = {"use_download_button": False, "footer_content_items": []}
html_static_path = ["static"]
html_css_files = ["book.css"]
html_copy_source = False
