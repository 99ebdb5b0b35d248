name: Newest dependencies

on:
  schedule:
    - cron: "17 4 * * 1"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    env:
      DEEPDEAL_BROWSER: google-chrome
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.13"
      - name: Replace the pins with the newest releases
        run: pipx run uv pip compile pyproject.toml --extra dev --python-version 3.13 --upgrade -o requirements.txt
      - run: .ci/run
