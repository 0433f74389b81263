# Applets or presets (see applets/presets.txt) to build. Empty means all.
APPLETS ?= $(RBOX_APPLETS)
# x86_64, aarch64 or armv7, for the static musl builds that ship. Several, or `all`, for `make`, `image` and `dist`.
# Empty means this machine's own C library. It is not taken from the environment, where other tools set it.
ARCH :=
# `release`; `quick`, which is nearly as fast and has symbols; or `dev`, which is the quickest to build.
PROFILE := release
# A binary to pack or test instead of building one.
RBOX :=
PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
# Not BINDIR, so that installing never shadows the machine's own tools.
LINKDIR ?= $(PREFIX)/lib/rbox/bin
CARGO ?= cargo
# What a root file system takes from this machine: `certificates` and `zones`. `board` adds an /etc that boots.
WITH :=
# Where toolchains and kernels are kept.
RBOX_CACHE ?= $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/rbox
# Files in tests/cases to run, without the extension. Empty means all.
CASES ?=
# How many cases `make test-long` runs for each generator, and for how long `make fuzz` runs each target.
COUNT ?= 100000
FUZZ_SECONDS ?= 600
# Generators, fuzz targets, or scripts of `test-boot` and `test-docker` to run. Empty means all.
ONLY ?=
# The text whose words `make demo` counts.
BOOK ?= docs/architecture.md

export RBOX_APPLETS := $(APPLETS)
export BOOK RBOX_CACHE
unexport RBOX

ALL_ARCHES := x86_64 aarch64 armv7
ARCHES := $(ARCH:all=$(ALL_ARCHES))
ifneq ($(filter-out $(ALL_ARCHES),$(ARCHES)),)
$(error ARCH is "$(ARCH)", but must be `all` or some of: $(ALL_ARCHES))
endif
RUST_VERSION := 1.95.0
TOOLCHAIN := $(RBOX_CACHE)/rust-$(RUST_VERSION)

VERSION = $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
SOURCES := Makefile $(wildcard packaging/*.ld packaging/*.mk packaging/hot.txt) Cargo.toml Cargo.lock build.rs
SOURCES += $(shell find src applets -type f)
SUFFIX := $(if $(ARCH),-$(firstword $(ARCHES)))
BINARY := target/rbox$(SUFFIX)
BINARIES := $(or $(RBOX),$(ARCHES:%=target/rbox-%),$(BINARY))
# For the targets that take one binary.
ONE = $(if $(word 2,$(BINARIES)),$(error `make $@` takes one ARCH),$(BINARIES))
# Runs a command in which that binary can be started, if need be under qemu-user.
EMULATE = sh tests/ship/emulate.sh $(ONE)
# The tests that only run that binary.
RELEASE_TESTS := cases sweep terminal wget https leases accounts
SIZE_BUDGET = $(if $(ARCH),5320000,7400000)
CONTAINER_BUDGET := 2360000

include packaging/release.mk

.PHONY: all toolchain quick lint demo install uninstall clean FORCE
.PHONY: test test-unit test-cases test-release test-old-kernel test-long fuzz check-fuzz test-gnu record
.PHONY: test-real test-image test-boot test-docker test-nginx test-packages
.PHONY: bench growth size size-budget size-budgets
.PHONY: rootfs image initramfs dist reference

all: $(BINARIES)

toolchain:
	@sh packaging/toolchain.sh "$(TOOLCHAIN)" $(RUST_VERSION) $(or $(ARCHES),$(ALL_ARCHES))

ifeq ($(RBOX),)
$(BINARY): $(SOURCES) $(BINARY).stamp
	@[ -z "$(ARCH)" ] || [ -d "$(TOOLCHAIN)/lib/rustlib/$(TARGET)" ] || { echo 'run `make toolchain` first' >&2; exit 1; }
	$(BUILD)
	@rm -f $@ && cp $(BUILT) $@

$(filter-out $(BINARY),$(ALL_ARCHES:%=target/rbox-%)): target/rbox-%: FORCE
	@$(MAKE) --no-print-directory ARCH=$*
endif

# Rewritten only when the choice changes, so that `sudo make install` needs no cargo.
$(BINARY).stamp: FORCE
	@mkdir -p target && [ "$$(cat $@ 2> /dev/null)" = "$(PROFILE): $(APPLETS)" ] || echo "$(PROFILE): $(APPLETS)" > $@

quick:
	@$(MAKE) --no-print-directory PROFILE=quick

lint:
	$(if $(ARCH),$(call cargo,clippy),$(CARGO) clippy --all-targets) -- -D warnings

demo: $(BINARIES)
	@rm -rf target/bin && $(EMULATE) $(ONE) --install target/bin
	$(EMULATE) env PATH="$(CURDIR)/target/bin" /bin/sh -c \
		'tr -cs A-Za-z "\n" < "$$BOOK" | tr A-Z a-z | sort | uniq -c | sort -rn | sed 10q'

install: $(BINARIES)
	@sh packaging/install.sh install "$(DESTDIR)" "$(BINDIR)" "$(LINKDIR)" $(ONE)

uninstall:
	@sh packaging/install.sh uninstall "$(DESTDIR)" "$(BINDIR)" "$(LINKDIR)"

clean:
	rm -rf target

ifeq ($(ARCH)$(RBOX),)
test:
	$(CARGO) test

test-unit:
	$(CARGO) test --lib $(ONLY)

test-cases:
	$(CARGO) test -q --test cases -- $(CASES)
else
test: test-unit test-release

test-unit:
	sh tests/ship/emulate.sh $(ARCH) env $(call cargo,test) --lib $(ONLY)

test-cases: $(BINARIES)
	TEST_RBOX=$(ONE) $(EMULATE) $(CARGO) test -q --test cases -- $(CASES)
endif

test-gnu:
	$(CARGO) test -q --test cases -- --gnu $(CASES)

test-release: $(BINARIES)
	TEST_RBOX=$(ONE) $(EMULATE) $(CARGO) test -q --no-fail-fast $(RELEASE_TESTS:%=--test %)

# As on Linux 4.4, and under a seccomp profile of that age.
test-old-kernel: $(BINARIES)
	for errno in $(or $(ONLY),ENOSYS EPERM); do \
		TEST_REFUSE=$$errno TEST_RBOX=$(ONE) $(CARGO) test -q --test cases -- $(CASES) || exit; done

test-long: $(BINARIES)
	TEST_RBOX=$(ONE) $(EMULATE) $(CARGO) test -q --test differential -- --count=$(COUNT) $(ONLY)

fuzz:
	sh .fuzz/run.sh $(FUZZ_SECONDS) $(ONLY)

# Without linking, so libFuzzer itself need not be compiled.
check-fuzz:
	RUSTFLAGS="--cfg fuzzing" CUSTOM_LIBFUZZER_PATH=/absent/libfuzzer.a $(CARGO) check -q --manifest-path .fuzz/Cargo.toml

record:
	$(CARGO) test -q --test cases -- --record $(CASES)

test-real: $(BINARIES)
	$(EMULATE) bash tests/real/run.sh $(ONE)

test-image: $(BINARIES)
	TEST_RBOX=$(ONE) $(EMULATE) sh tests/ship/image.sh

test-boot test-docker: test-%: $(BINARIES)
	TEST_RBOX=$(ONE) sh tests/ship/each.sh $* $(ONLY)

test-nginx: $(BINARIES)
	TEST_RBOX=$(ONE) $(EMULATE) sh tests/ship/nginx.sh

test-packages: $(BINARIES)
	TEST_RBOX=$(ONE) CARGO="$(CARGO)" $(EMULATE) sh tests/ship/packages.sh

bench: $(BINARIES)
	python3 benches/race.py --box $(ONE) $(BENCH)

growth: $(BINARIES)
	python3 benches/growth.py --rbox $(ONE) $(BENCH)

size: $(BINARIES)
	@python3 benches/size.py $(ONE)

size-budget: $(BINARIES)
	@size=$$(wc -c < $(ONE)); echo "$(ONE): $$size of at most $(SIZE_BUDGET) bytes"; [ "$$size" -le $(SIZE_BUDGET) ]

# Ceilings for the x86-64 build. The applets of the first are the `container` preset of version 0.1.
size-budgets:
	@$(MAKE) --no-print-directory size-budget ARCH=x86_64 APPLETS="$$(xargs < packaging/budget.txt)" \
		SIZE_BUDGET=$(CONTAINER_BUDGET); first=$$?; \
		$(MAKE) --no-print-directory size-budget ARCH=x86_64 APPLETS= && exit $$first

rootfs: $(BINARIES)
	sh packaging/rootfs.sh target/rootfs$(SUFFIX) $(ONE) $(sort $(WITH) $(filter board,$(APPLETS)))

image: $(BINARIES)
	@mkdir -p target
	WITH="$(WITH)" sh packaging/image.sh target/rbox-image$(if $(word 2,$(ARCHES)),,$(SUFFIX)).tar $(VERSION) $(BINARIES)

initramfs: rootfs
	sh packaging/initramfs.sh target/rootfs$(SUFFIX) "$(BOOK)" target/initramfs$(SUFFIX).cpio.gz

# Without ARCH: this machine's own build, and each architecture that `make toolchain` has installed.
INSTALLED = $(foreach arch,$(ALL_ARCHES),$(if $(wildcard $(TOOLCHAIN)/lib/rustlib/$(arch)-*-musl*),$(arch)))
dist: $(BINARIES) $(if $(ARCH)$(RBOX),,$(INSTALLED:%=target/rbox-%))
	CARGO="$(CARGO)" sh packaging/dist.sh target $(VERSION) $^
	@[ -n "$(ARCH)$(RBOX)$(strip $(INSTALLED))" ] || echo 'after `make toolchain`, this also packs: $(ALL_ARCHES)'

reference:
	RBOX_APPLETS= $(CARGO) run -q --example generate -- reference docs
