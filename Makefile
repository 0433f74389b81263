# APPLETS names applets or presets (see applets/presets.txt). Empty means all.
APPLETS ?= $(RBOX_APPLETS)
PREFIX ?= /usr/local
LINKDIR ?= $(PREFIX)/lib/rbox/bin
CARGO ?= cargo
TARGET ?= $(shell rustc --print host-tuple)
# Names of files in tests/cases, without the extension. Empty means all.
CASES ?=

export RBOX_APPLETS := $(APPLETS)

# A fixed load address leaves nothing to relocate at start-up.
STATIC := -C target-feature=+crt-static -C relocation-model=static

.PHONY: all quick test test-cases test-gnu record

all quick: PROFILE = $(if $(filter quick,$@),quick,release)
all quick:
	RUSTFLAGS="$(STATIC) $(RUSTFLAGS)" $(CARGO) build --profile $(PROFILE) --target $(TARGET) --target-dir target
	@cp -f target/$(TARGET)/$(PROFILE)/rbox target/rbox

test:
	$(CARGO) test

test-cases:
	$(CARGO) test -q --test cases -- $(CASES)

test-gnu:
	$(CARGO) test -q --test cases -- --gnu $(CASES)

record:
	$(CARGO) test -q --test cases -- --record $(CASES)
