# For conda: conda env create -f environment.yml. A test keeps it in step with pyproject.toml.
name: quadscore
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - dask>=2025.1
  - distributed>=2025.1
  - ipykernel>=6.29
  - jinja2>=3.1
  - joblib>=1.4
  - jupyter-book>=1.0.4,<2
  - jupytext>=1.16
  - matplotlib>=3.9
  - mypy>=1.11
  - nbval>=0.11
  - numba>=0.61
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2
  - papermill>=2.6
  - pyarrow>=16
  - pytest>=8
  - ruff>=0.6
  - scikit-learn>=1.6
  - scipy>=1.13
  - seaborn>=0.13
  - sphinx-argparse>=0.5
  - threadpoolctl>=3.5
  - tqdm>=4.66
  - pip
  - pip:
      - sphinx-mathjax-offline>=0.0.2
      - --editable .
