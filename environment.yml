# In a checkout: conda env create -f environment.yml && conda activate pypft
name: pypft
channels: [conda-forge, nodefaults]
dependencies:
  - python>=3.11,<3.14
  - swi-prolog>=9.2
  # janus-swi and the kernel are compiled on installation. Later compilers default to C23, which
  # the header of SWI-Prolog 9.2 does not suit.
  - c-compiler<=1.11
  - cxx-compiler<=1.11
  - pip
  - pip: [--no-binary=janus-swi, .]
