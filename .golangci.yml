version: "2"
linters:
  default: standard
  enable: [errorlint, misspell, unconvert, bodyclose, nilerr, depguard]
  settings:
    depguard:
      rules:
        panics:
          files: ["!$test", "!**/numerics/parallel/*.go"]
          deny:
            - pkg: golang.org/x/sync/errgroup
              desc: use internal/numerics/parallel, in which a panic does not end the process
  exclusions:
    presets: [std-error-handling]
    paths: [node_modules]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
