# Building and testing need only Go and make. Tools are pinned in modules of their own.

SECONDS = 15
PYTHON ?= /usr/bin/python3
LINT = $$(go tool -C tools/lint -n golangci-lint)
VET = $$(go tool -C tools/lint -n sourcevet)
OTHER_MODULES = internal/simd/gen examples/plugins/chooser tools/lint
PYTHON_SOURCES = bench/peers internal/simd/gen sdk/python/krigo
PYTHON_SCRIPTS = $(addprefix internal/scaffold/templates/,pricer.py surrogate.py measure.py scenarios.py data.py)
PYTHON_SCRIPTS += $(addprefix examples/plugins/krigo-plugin-,quantlib sklearn student sqlite)
BUILD = go build -ldflags="-s -w"
DIST = dist
PLATFORMS = linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64 windows/arm64

# Programs, tests and tools are compiled alike, so that they share Go's build cache, and without the debugging data that none of them keeps.
export CGO_ENABLED = 0
export GOFLAGS := $(shell go env GOFLAGS) -trimpath -gcflags=all=-dwarf=false

.PHONY: build tools dist demo test test-integration test-released fuzz test-race test-noasm lint lint-python generate bench clean

build:
	$(BUILD) -o bin/ ./cmd/...

# Only saves time later: whatever needs a tool compiles it.
tools:
	go tool -C tools/nats -n nats-server
	go tool -C tools/lint -n golangci-lint
	go tool -C tools/proto -n buf
	go tool -C tools/api -n apidiff

dist:
	BUILD='$(BUILD)' tools/dist $(DIST) $(PLATFORMS)

demo: build
	bin/krigo run examples/var

# The end-to-end tests build the plugins, which Go's test cache does not see.
test:
	go test -count=1 ./...

# Needs Linux, git, Chromium, and the Python packages that .ci/run lists.
test-integration:
	PYTHON=$(PYTHON) go test -count=1 -timeout 20m -parallel 4 -tags integration -skip 'TestScripts|TestReleases' ./cmd/krigo

# Needs the same, and the history of the repository.
test-released:
	PYTHON=$(PYTHON) go test -count=1 -timeout 20m -tags integration -run TestReleases ./cmd/krigo

# SECONDS=600 fuzzes for longer.
fuzz:
	go test ./core/internal/table -run '^$$' -fuzz FuzzRead -fuzztime $(SECONDS)s -fuzzminimizetime 1s
	go test ./core/internal/table -run '^$$' -fuzz FuzzWorkbook -fuzztime $(SECONDS)s -fuzzminimizetime 1s
	go test ./core/internal/workflow -run '^$$' -fuzz FuzzLoad -fuzztime $(SECONDS)s -fuzzminimizetime 1s

test-race:
	CGO_ENABLED=1 go test -count=1 -race ./cmd/krigo ./core/... ./sdk/... ./internal/parallel

test-noasm:
	GOFLAGS="$$GOFLAGS -tags=noasm" go test -count=1 ./...

lint:
	vet=$(VET) && $$vet ./... && GOOS=windows $$vet ./... && GOOS=darwin GOARCH=arm64 $$vet ./...
	$(LINT) run --build-tags integration ./...
	$(LINT) run --build-tags noasm ./internal/simd/
	vet=$(VET) && lint=$(LINT) && for module in $(OTHER_MODULES); do (cd $$module && $$vet ./... && $$lint run ./...) || exit; done

lint-python:
	$(PYTHON) -m flake8 --max-line-length 150 $(PYTHON_SOURCES) $(PYTHON_SCRIPTS) internal/scaffold/templates/*_test.py
	$(PYTHON) -m mypy $(PYTHON_SOURCES) $(PYTHON_SCRIPTS)

generate:
	go generate ./internal/simd
	cd tools/proto && go tool buf lint ../../sdk/proto && go tool buf generate
	cd tools/proto && go tool buf build ../../sdk/proto --as-file-descriptor-set --exclude-source-info -o ../../sdk/python/krigo/protocol.binpb
	$(MAKE) build && KRIGO_PLUGIN_PATH= bin/krigo plugin describe > docs/reference.md

# Needs Linux, gcc, quantlib-python, python3-sklearn, python3-statsmodels and libopenblas0-pthread. ONLY=tree runs one.
bench: build
	go run ./bench -python $(PYTHON) $(ONLY)

clean:
	rm -rf bin dist
