ADDR ?= 127.0.0.1:8080
GOLANGCI_VERSION := v2.15.0
GOLANGCI := $(CURDIR)/.cache/golangci-lint-$(GOLANGCI_VERSION)/golangci-lint

# Runs a command in the library's module and in the benchmarks'.
each_module = $(1) && cd bench && $(1)

.PHONY: run test race vet lint bench

run: ## Start the example service.
	go build -o .cache/service ./examples/service
	exec .cache/service -addr $(ADDR)

test:
	$(call each_module,go test ./...)

race: ## Needs a C compiler.
	$(call each_module,go test -race ./...)

vet:
	$(call each_module,go vet ./...)
	$(call each_module,go mod tidy -diff)

lint: $(GOLANGCI)
	$(call each_module,$(GOLANGCI) run ./...)

$(GOLANGCI):
	GOBIN=$(dir $@) go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_VERSION)

bench: ## Compare with the peers.
	cd bench && go run .
