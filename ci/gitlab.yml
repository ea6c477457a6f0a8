# A job that says whether a release is ready. Include this file, and extend .bayes-srgm-gate.
# docs/ci.md has an example, and the variables that a job may set.
.bayes-srgm-gate:
  image: python:3.12
  variables:
    BAYES_SRGM_REF: main
    BAYES_SRGM_FAIL_IF_NOT_READY: "true"
    BAYES_SRGM_REPORT: reliability-report.html
  script:
    - home=$(mktemp -d)
    - git init --quiet "$home/source"
    - git -C "$home/source" fetch --quiet --depth 1 -- "${BAYES_SRGM_REPOSITORY:?set it to the git URL of bayes-srgm}" "$BAYES_SRGM_REF"
    - git -C "$home/source" checkout --quiet FETCH_HEAD
    - python3 -P -m venv "$home/venv"
    - '"$home/venv/bin/python" -P -m pip install --quiet "$home/source"'
    # The token goes to this server alone. Its address has the scheme, the port and any folder.
    - export GITLAB_HOST="$CI_SERVER_URL" BAYES_SRGM_TOKEN_VARIABLE=GITLAB_TOKEN
    - export BAYES_SRGM_PROJECT_URL="$CI_PROJECT_URL" BAYES_SRGM_PROJECT_TRACKER=gitlab
    - export BAYES_SRGM_SUMMARY=reliability-summary.md BAYES_SRGM_OUTPUTS=reliability.env
    - export BAYES_SRGM_OUTPUT_PREFIX=RELIABILITY_
    - rm -f "$BAYES_SRGM_SUMMARY" "$BAYES_SRGM_OUTPUTS"
    - '"$home/venv/bin/python" -P -m bayes_srgm.cli.pipeline'
  artifacts:
    when: always
    paths:
      - $BAYES_SRGM_REPORT
      - reliability-summary.md
    reports:
      dotenv: reliability.env
