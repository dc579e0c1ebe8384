channels:
  - conda-forge
dependencies:
  - go-nocgo=1.26
  - pip
  - pip:
      - jupyterlab==4.6.6
