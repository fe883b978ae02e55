# Building and testing need only Go and make. Tools are pinned in modules of their own.

SECONDS = 15
PYTHON ?= /usr/bin/python3
LINT = $$(go tool -C tools/lint -n golangci-lint)
PYTHON_SOURCES = bench/peers internal/simd/gen

.PHONY: build demo test fuzz test-race test-noasm lint lint-python generate bench clean

build:
	CGO_ENABLED=0 go build -trimpath -o bin/ ./cmd/...

demo: build
	bin/krigo run examples/var

# The end-to-end tests build the plugins, which Go's test cache does not see.
test:
	go test -count=1 ./...

# SECONDS=600 fuzzes for longer.
fuzz:
	go test ./core/internal/table -run '^$$' -fuzz FuzzRead -fuzztime $(SECONDS)s -fuzzminimizetime 1s
	go test ./core/internal/workflow -run '^$$' -fuzz FuzzLoad -fuzztime $(SECONDS)s -fuzzminimizetime 1s

test-race:
	go test -count=1 -race ./cmd/krigo ./core/... ./sdk/... ./internal/parallel

test-noasm:
	GOFLAGS="$$(go env GOFLAGS) -tags=noasm" go test -count=1 ./...

lint:
	go vet ./...
	GOOS=windows go vet ./...
	GOOS=darwin GOARCH=arm64 go vet ./...
	$(LINT) run ./...
	$(LINT) run --build-tags noasm ./internal/simd/
	lint=$(LINT) && cd internal/simd/gen && go vet . && $$lint run .

lint-python:
	$(PYTHON) -m flake8 --max-line-length 130 $(PYTHON_SOURCES)
	$(PYTHON) -m mypy --strict --ignore-missing-imports $(PYTHON_SOURCES)

generate:
	go generate ./internal/simd
	cd tools/proto && go tool buf lint ../../sdk/proto && go tool buf generate

# Needs gcc, quantlib-python, python3-sklearn, python3-statsmodels and libopenblas0-pthread. ONLY=tree runs one.
bench: build
	go run ./bench -python $(PYTHON) $(ONLY)

clean:
	rm -rf bin
