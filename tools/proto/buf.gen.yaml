version: v2
inputs:
  - directory: ../../sdk/proto
managed:
  enabled: true
  override:
    - file_option: go_package
      value: github.com/krigo-risk/krigo/internal/wire;wire
plugins:
  - local: [go, tool, protoc-gen-go]
    out: ../..
    opt: module=github.com/krigo-risk/krigo
  - local: [go, tool, protoc-gen-go-grpc]
    out: ../..
    opt: module=github.com/krigo-risk/krigo
