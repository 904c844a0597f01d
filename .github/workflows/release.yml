# All that is done is in .ci/release, where it can be tried. The repository's Pages must be set to deploy from Actions, and from tags.
name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  build:
    strategy:
      matrix:
        # The oldest Linux gives programs that run on the most.
        system: [ubuntu-22.04, macos-latest, windows-latest]
        part: [programs, wheel]
        include:
          - { system: ubuntu-latest, part: page }
    runs-on: ${{ matrix.system }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        if: matrix.part == 'wheel'
        with: { python-version: "3.12" }
      - run: rustup toolchain install stable --profile minimal --no-self-update && rustup default stable
      - run: .ci/release check "$GITHUB_REF_NAME"
      - run: .ci/release ${{ matrix.part }}
      - uses: actions/upload-artifact@v4
        with:
          name: dist-${{ matrix.part }}-${{ matrix.system }}
          path: target/dist
      - uses: actions/upload-pages-artifact@v3
        if: matrix.part == 'page'
        with: { path: target/site }

  publish:
    needs: build
    runs-on: ubuntu-latest
    permissions: { contents: write, pages: write, id-token: write }
    environment:
      name: github-pages
      url: ${{ steps.page.outputs.page_url }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with: { pattern: dist-*, merge-multiple: true, path: target/dist }
      - run: .ci/release publish "$GITHUB_REF_NAME"
        env:
          GH_TOKEN: ${{ github.token }}
      - uses: actions/deploy-pages@v4
        id: page
