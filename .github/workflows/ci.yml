name: CI
on:
  push:
    branches: [main]
  pull_request:
permissions:
  contents: read
jobs:
  test:
    runs-on: ubuntu-latest
    container: golang:1.26-trixie # Ubuntu has Chromium only as a snap
    timeout-minutes: 70
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # the releases' commits are checked against
      - run: git config --global --add safe.directory "$PWD"
      - run: .ci/run
        env:
          GOFLAGS: -buildvcs=false
  image:
    runs-on: ubuntu-latest
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v4
      - run: pipx run --spec jupyter-repo2docker==2026.4.0 repo2docker --no-run --image-name gibbous .
      - name: Run a notebook in the image, with no network and Binder's memory
        run: docker run --rm --network none --memory 1g gibbous jupyter execute notebooks/01-quickstart.ipynb
