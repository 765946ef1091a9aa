# conda env create -f environment.yml && conda activate fieldlib
name: fieldlib
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - charset-normalizer>=3.4
  - dask-core>=2025.1
  - distributed>=2025.1
  - ipykernel>=6.29
  - ipywidgets>=8.1
  - jinja2>=3.1
  - jupyterlab>=4.2
  - lazy-loader>=0.4
  - loky>=3.5
  - matplotlib-base>=3.10
  - nbconvert-core>=7.16.5
  - nbformat>=5.10
  - numpy>=2.0
  - pandas>=2.2.2
  - papermill>=2.6
  - pillow>=10
  - pint>=0.24.4
  - platformdirs>=4
  - psutil>=6
  - pydantic>=2.7,<3
  - rich>=13.7
  - scipy>=1.16
  - tomlkit>=0.13
  - tqdm>=4.66
  - pip
  - pip:
      # fieldlib, with what conda-forge may lack or have too old: cvxpy, highspy, xlsxwriter, opm,
      # opm-simulators, resfo, python-calamine and latex2mathml
      - -e .
