name: Set up packbridge
description: Installs packbridge and its shims, and fetches and caches the toolchain that a project pins.

inputs:
  shims:
    description: The names to give `packbridge enable`, such as `pnpm node`. The default is yarn and pnpm.
    default: ""
  working-directory:
    description: The project's folder.
    default: .
  cache:
    description: With `false`, the toolchain is neither restored nor saved.
    default: "true"
  package:
    description: A tarball, or any other spec that npm installs. The default is to build this action's checkout.
    default: ""

outputs:
  cache-hit:
    description: Is `true` when the toolchain came from the cache.
    value: ${{ steps.restore.outputs.cache-hit }}

# Values reach the scripts through `env`. An expression inside a script would be run as code.
runs:
  using: composite
  steps:
    - name: Install packbridge and its shims
      id: setup
      shell: bash
      env:
        PACKAGE: ${{ inputs.package }}
        SHIMS: ${{ inputs.shims }}
      run: |
        prefix=$(mktemp -d "$RUNNER_TEMP/packbridge.XXXXXX")
        if [ -z "$PACKAGE" ]; then
          # Built in a copy, since with `uses: ./` the checkout is the job's workspace.
          checkout=$(mktemp -d "$RUNNER_TEMP/packbridge-source.XXXXXX")
          (cd "$GITHUB_ACTION_PATH" && tar -cf - --exclude=./.git --exclude=./node_modules .) |
            (cd "$checkout" && tar -xf -)
          PACKAGE=$checkout/$(cd "$checkout" && npm ci --include=dev --ignore-scripts >&2 && npm pack --silent)
        fi
        npm install --global --prefix "$prefix" -- "$PACKAGE"

        # Noted now, since `node` may soon be a shim that downloads what the cache is about to restore.
        node -p '"node=" + process.execPath' >>"$GITHUB_OUTPUT"

        if [ "$RUNNER_OS" = Windows ]; then bin=$prefix; else bin=$prefix/bin; fi
        read -ra names <<<"${SHIMS//$'\n'/ }"
        "$bin/packbridge" enable --install-directory "$bin" -- "${names[@]}"
        echo "$bin" >>"$GITHUB_PATH"

    - name: Work out the cache key
      id: pins
      if: inputs.cache != 'false'
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      env:
        RUNNER_NODE: ${{ steps.setup.outputs.node }}
      run: |
        info=$(packbridge info --json) || { echo "$info" >&2; exit 1; }
        "$RUNNER_NODE" "$GITHUB_ACTION_PATH/scripts/action-cache-key.js" <<<"$info" >>"$GITHUB_OUTPUT"

    - name: Restore the toolchain
      id: restore
      if: inputs.cache != 'false'
      uses: actions/cache/restore@27d5ce7f107fe9357f9df03efb73ab90386fccae # v5.0.5
      with:
        path: ${{ steps.pins.outputs.path }}
        key: ${{ steps.pins.outputs.key }}

    - name: Fetch the toolchain
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      run: packbridge install

    # Saved now and not when the job ends, so that it holds nothing that later steps wrote.
    - name: Save the toolchain
      if: inputs.cache != 'false' && steps.restore.outputs.cache-hit != 'true'
      uses: actions/cache/save@27d5ce7f107fe9357f9df03efb73ab90386fccae # v5.0.5
      with:
        path: ${{ steps.pins.outputs.path }}
        key: ${{ steps.pins.outputs.key }}
