version: "2"
linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - durationcheck
    - errorlint
    - gocritic
    - intrange
    - misspell
    - nilerr
    - nolintlint
    - revive
    - rowserrcheck
    - unconvert
    - unparam
    - usestdlibvars
    - wastedassign
  settings:
    gocritic:
      disabled-checks: [ifElseChain, appendAssign]
  exclusions:
    presets: [std-error-handling]
    rules:
      # cgo rewrites each call into code that trips this check.
      - linters: [gocritic]
        text: dupSubExpr
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
