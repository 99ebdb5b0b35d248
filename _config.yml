title: Massive MIMO with amplifiers that clip
author: the deepdeal contributors
copyright: "2026"
only_build_toc_files: true
exclude_patterns:
  [".*", _build, "**.ipynb_checkpoints", benchmarks, deepdeal, node_modules, tests, README.md]

execute:
  # book/_ext/execution.py does the running. Never "cache", which overlooks the package.
  execute_notebooks: force
  timeout: 600
  stderr_output: error

parse:
  myst_enable_extensions: [dollarmath]

html:
  use_repository_button: false

launch_buttons:
  binderhub_url: ""

latex:
  latex_documents:
    targetname: deepdeal.tex

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx-mathjax-offline
  local_extensions:
    answer_boxes: book/_ext
    calculator: book/_ext
    chapters: book/_ext
    course: book/_ext
    crosslinks: book/_ext
    docstrings: book/_ext
    execution: book/_ext
    licences: book/_ext
    offline: book/_ext
    phones: book/_ext
    printing: book/_ext
    publishing: book/_ext
    searching: book/_ext
  config:
    html_static_path: [book/_static]
    templates_path: [book/_templates]
    html_css_files: [book.css]
    html_js_files: [answers.js, dark.js, explorer.js, marks.js, page.js, place.js, touch.js]
    # A Copy button takes the code alone: no prompts, no output, and no docstring's formulas.
    copybutton_prompt_text: '>>> |\.\.\. |\.\.\.$'
    copybutton_prompt_is_regexp: true
    copybutton_selector: div.highlight pre:not(.cell_output pre, dl.py .highlight-default:not(.doctest) pre)
    html_scaled_image_link: false # a link would come between a picture and its image
    html_show_copyright: false
    language: en
    myst_heading_anchors: 3
    myst_heading_slug_func: chapters.jupyter_slug
    nb_execution_raise_on_error: true
    nb_execution_show_tb: true
    nb_render_markdown_format: myst
    nb_merge_streams: true
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    nb_ipywidgets_js: {}
    latex_additional_files: [book/_ext/bbm.sty]
    latex_show_urls: "no"
    latex_domain_indices: false
    latex_elements:
      papersize: a4paper
      extraclassoptions: oneside,openany
      figure_align: H
      fvset: \fvset{fontsize=\footnotesize}
      printindex: ""
      # Sphinx's own choice sets titles in capitals, which turns λ into Λ.
      fncychap: \usepackage[Sonny]{fncychap}\ChNameVar{\Large\sffamily}\ChTitleVar{\LARGE\sffamily\bfseries}
      tableofcontents: \sphinxtableofcontents\chapter*{Welcome}\markboth{Welcome}{Welcome}
      preamble: |
        % The parts carry their own numbers.
        \renewcommand{\thepart}{}\addto\captionsenglish{\renewcommand{\partname}{}}
        % Table columns are ragged, and wide enough for a word.
        \newcolumntype{T}{L}\setlength{\tymin}{60pt}
        % A call-out's title stays with its text.
        \AddToHook{env/sphinxadmonition/before}{\Needspace{8\baselineskip}}
    autodoc_member_order: bysource
    autodoc_typehints: none
    napoleon_use_param: false
