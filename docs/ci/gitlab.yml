# Copy to .gitlab-ci.yml, beside your lab.yaml and baseline.json.
recovery:
  tags: [privileged] # a Docker runner with privileged = true in its config.toml
  image:
    name: $MPLSLAB_IMAGE # built from mplslab's Dockerfile
    entrypoint: [""]
  script:
    - mplslab run lab.yaml --out results --quiet
    - mplslab compare baseline.json results
  allow_failure:
    exit_codes: 3 # a noisy host is a warning, and neither a pass nor a failure
  artifacts:
    when: always
    paths: [results]
    reports:
      junit: results/junit.xml
