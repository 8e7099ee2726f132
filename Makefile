# The vector kernels need Go 1.27's simd experiment. The go command fetches that toolchain itself.
export GOTOOLCHAIN := go1.27.3
export GOEXPERIMENT := simd

LINTER_VERSION := v2.15.0
LINTER := $(or $(shell command -v golangci-lint),.tools/golangci-lint)
BROTLI := 9
FUZZTIME := 10s
BUILD := CGO_ENABLED=0 go build -trimpath -tags embedwasm

.PHONY: build run test lint bench dist test-dist fuzz wasm clean

build: wasm
	$(BUILD) -o bin/ ./cmd/...

run: build
	bin/coppice solve ta021 --share --threads 1

test: build node_modules
	go test ./...
	npm test

lint: $(LINTER) node_modules
	$(LINTER) run
	GOOS=js GOARCH=wasm $(LINTER) run
	npm run lint

bench: build
	go run ./bench $(GROUPS)

dist:
	rm -rf internal/assets/built
	go run ./internal/assets/pack -brotli 11
	go run ./internal/dist $(PLATFORMS)

# Tests the Linux archive, and `go install` of the last commit, outside the checkout.
test-dist: wasm node_modules
	go mod download
	COPPICE_LONG=1 npm test -- packages

fuzz:
	@set -e; git grep -o '^func Fuzz[A-Za-z]*' -- '*_test.go' | while IFS=': ' read -r file _ target; do \
		go test "./$$(dirname "$$file")" -run '^$$' -fuzz "^$$target$$" -fuzztime $(FUZZTIME); \
	done

wasm:
	go run ./internal/assets/pack -brotli $(BROTLI)

clean:
	rm -rf bin dist internal/assets/built

node_modules: package.json package-lock.json
	npm ci
	touch $@

.tools/golangci-lint:
	GOBIN="$(CURDIR)/.tools" go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINTER_VERSION)

-include deploy/targets.mk
