name: sdplab
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - numpy>=2.0
  - scipy>=1.13
  - numba>=0.60
  - tqdm>=4.66
  - psutil>=5.9
  - joblib>=1.4
  - jupyterlab>=4
  - ipykernel>=6.29
  - matplotlib>=3.8
  - seaborn>=0.13
  - pandas>=2.2
  - papermill>=2.6
  - cvxpy>=1.5
  - clarabel>=0.9
  - pytest>=8
  - pytest-xdist>=3.5
  - nbval>=0.11
  - hypothesis>=6.100
  - pyyaml>=6
  - ruff>=0.8
  - mypy>=1.13
  - pip
  - pip:
      - import-linter>=2.1
      - -e .
