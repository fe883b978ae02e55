version: "2"

linters:
  default: standard
  enable: [bodyclose, copyloopvar, errorlint, gocritic, intrange, modernize, nilerr, noctx, nolintlint, revive, unconvert, wastedassign]
  settings:
    errcheck:
      exclude-functions:
        - (*os.File).Close # of files that are only read
    staticcheck:
      checks: [all, -QF1005, -ST1000] # math.Pow(x, 2) is clearer than a long x written twice
      dot-import-whitelist: [github.com/mmcloughlin/avo/build, github.com/mmcloughlin/avo/operand]
  exclusions:
    rules:
      - path: internal/simd/gen/ # avo's instructions read as assembly only without a prefix
        text: dot-imports

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/krigo-risk/krigo]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
