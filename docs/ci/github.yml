# Copy to .github/workflows/recovery.yml, beside your lab.yaml and baseline.json.
name: recovery
on: [push, pull_request]
permissions:
  contents: read
  packages: read
jobs:
  recovery:
    runs-on: ubuntu-latest
    container:
      image: ${{ vars.MPLSLAB_IMAGE }} # built from mplslab's Dockerfile
      options: --privileged
    steps:
      - uses: actions/checkout@v4
      - name: Measure
        run: |
          mplslab run lab.yaml --out results --quiet || status=$?
          if [ "${status:-0}" = 3 ]; then # a noisy host gets one more try at the missing trials
            mplslab run lab.yaml --out results --quiet --resume
          else
            exit "${status:-0}"
          fi
      - name: Compare with the baseline
        run: mplslab compare baseline.json results
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: recovery
          path: results
