channels:
  - conda-forge
dependencies:
  - go-nocgo=1.26
  - pip
  - pip:
      - jupyterlab==4.6.6
      - pyreadstat==1.3.8
      - rdata>=0.11.2,<=1.1.0
