name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions: {}

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: ${{ github.event_name == 'pull_request' }}

jobs:
  checks:
    runs-on: ubuntu-latest
    # .ci/run installs the packages of Debian 12.
    container: node:20-bookworm
    timeout-minutes: 90
    permissions:
      contents: read
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      # In a container, the checkout belongs to another user, and the tests ask git for its files.
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: .ci/run

  portable:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
        node: ["20.18.1", "24"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    permissions:
      contents: read
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - uses: actions/setup-node@820762786026740c76f36085b0efc47a31fe5020 # v7.0.0
        with:
          node-version: ${{ matrix.node }}
      - run: npm ci --ignore-scripts
      # PowerShell would drop the `--`.
      - run: npm run test:portable -- --node-site
        shell: bash

  alpine:
    strategy:
      fail-fast: false
      matrix:
        node: ["20.18.1", "24"]
    runs-on: ubuntu-latest
    container: node:${{ matrix.node }}-alpine
    timeout-minutes: 30
    permissions:
      contents: read
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - run: npm ci --ignore-scripts
      - run: npm run test:portable -- --node-site

  action:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 20
    permissions:
      contents: read
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - name: Make a project
        run: |
          mkdir example
          echo '{"packageManager": "pnpm@12.29.0"}' >example/package.json
          echo 24.24.0 >example/.nvmrc
      - uses: ./
        with:
          shims: pnpm node
          working-directory: example
      - name: Run what it pins, offline
        working-directory: example
        env:
          COREPACK_ENABLE_NETWORK: "0"
        run: |
          test "$(pnpm --version)" = 12.29.0
          test "$(node --version)" = v24.24.0
