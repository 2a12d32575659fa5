# In a checkout: conda env create -f environment.yml && conda activate pypft
name: pypft
channels: [conda-forge, nodefaults]
dependencies:
  - python>=3.11
  - swi-prolog>=9.2
  - c-compiler  # janus-swi and pypft's kernel are compiled on installation
  - cxx-compiler
  - pip
  - pip: [--no-binary=janus-swi, .]
