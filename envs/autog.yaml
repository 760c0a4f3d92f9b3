# What the jobs need under `--software-deployment-method conda`.
# The library itself comes from this checkout, through PYTHONPATH.
channels:
  - conda-forge
dependencies:
  - python=3.13.16
  - charset-normalizer=3.5.2
  - filelock=4.2.0
  - fonttools=4.67.0
  - ipykernel=7.4.0
  - jinja2=3.1.6
  - jupyter_client=8.10.0
  - jupytext=1.19.1
  - libpysal=4.14.1  # the extra `spatial`, which a job could not add
  - markdown-it-py=4.2.0
  - markupsafe=3.0.4
  - matplotlib-base=3.11.2
  - nbformat=5.11.1
  - networkx=3.6.1
  - numba=0.68.0
  - numpy=2.4.6
  - openpyxl=3.1.5
  - pandas=3.0.6
  - papermill=2.7.0
  - platformdirs=4.13.0
  - pyarrow=25.0.0
  - pydantic=2.13.4
  - pyreadstat=1.3.3
  - pyshp=3.1.6
  - python-calamine=0.6.1
  - python-docx=1.2.0
  - pyyaml=6.0.3
  - rdata=1.1.0
  - requests=2.34.2
  - rich=15.0.0
  - scipy=1.17.1
  - statsmodels=0.15.0
  - typer=0.27.3
