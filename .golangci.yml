version: "2"

linters:
  default: standard
  enable: [bodyclose, copyloopvar, errorlint, gocritic, intrange, misspell, modernize, nilerr, noctx, nolintlint, revive, unconvert, unparam, wastedassign]
  settings:
    errcheck:
      exclude-functions:
        - (*os.File).Close # of files that are only read
    misspell:
      locale: UK
      ignore-rules: [center, color, sanitize, serialize]
    staticcheck:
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
