version: "2"
linters:
  default: standard
  enable: [errorlint, misspell, unconvert, bodyclose, nilerr]
  exclusions:
    presets: [std-error-handling]
    paths: [node_modules]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
