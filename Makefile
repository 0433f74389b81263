# Applets or presets (see applets/presets.txt) to build. Empty means all.
APPLETS ?= $(RBOX_APPLETS)
PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
# Not BINDIR, so that installing never shadows the machine's own tools.
LINKDIR ?= $(PREFIX)/lib/rbox/bin
CARGO ?= cargo
TARGET ?= $(shell rustc --print host-tuple)
# Files in tests/cases to run, without the extension. Empty means all.
CASES ?=
# How many cases `make test-long` runs for each generator, and for how long `make fuzz` runs each target.
COUNT ?= 100000
FUZZ_SECONDS ?= 600
# Generators or fuzz targets to run. Empty means all.
ONLY ?=
# The text whose words `make demo` counts.
BOOK ?= docs/architecture.md

export RBOX_APPLETS := $(APPLETS)
export BOOK

VERSION = $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
SOURCES := Makefile $(wildcard packaging/*.ld packaging/*.mk) Cargo.toml Cargo.lock build.rs
SOURCES += $(shell find src applets -type f)
# Just above what a build with every applet takes.
SIZE_BUDGET = $(if $(LEAN),3200000,3900000)

include packaging/release.mk

.PHONY: all quick demo install uninstall clean FORCE
.PHONY: test test-cases test-release test-long fuzz test-gnu record
.PHONY: test-real test-image test-boot test-nginx test-packages
.PHONY: bench growth size size-budget
.PHONY: rootfs image initramfs dist reference

all: target/rbox

target/rbox: $(SOURCES) target/applets.stamp
	$(BUILD_RELEASE)
	@rm -f $@ && cp target/$(TARGET)/release/rbox $@

# Rewritten only when the choice changes, so that `sudo make install` needs no cargo.
target/applets.stamp: FORCE
	@mkdir -p target && [ "$$(cat $@ 2> /dev/null)" = "applets: $(APPLETS)" ] || echo "applets: $(APPLETS)" > $@

# Nearly as fast as the release, but quicker to build and with symbols for a profiler.
quick:
	$(BUILD_QUICK)
	@rm -f target/rbox target/applets.stamp && cp target/$(TARGET)/quick/rbox target/rbox

demo: target/rbox
	@rm -rf target/bin && target/rbox --install target/bin
	PATH="$(CURDIR)/target/bin"; tr -cs A-Za-z '\n' < "$(BOOK)" | tr A-Z a-z | sort | uniq -c | sort -rn | sed 10q

install: target/rbox
	@sh packaging/install.sh install "$(DESTDIR)" "$(BINDIR)" "$(LINKDIR)"

uninstall:
	@sh packaging/install.sh uninstall "$(DESTDIR)" "$(BINDIR)" "$(LINKDIR)"

clean:
	rm -rf target

test:
	$(CARGO) test

test-cases:
	$(CARGO) test -q --test cases -- $(CASES)

test-gnu:
	$(CARGO) test -q --test cases -- --gnu $(CASES)

test-release: target/rbox
	TEST_RBOX=target/rbox $(CARGO) test -q --test cases --test sweep --test terminal --test wget

test-long: target/rbox
	TEST_RBOX=target/rbox $(CARGO) test -q --test differential -- --count=$(COUNT) $(ONLY)

fuzz:
	sh .fuzz/run.sh $(FUZZ_SECONDS) $(ONLY)

record:
	$(CARGO) test -q --test cases -- --record $(CASES)

test-real: target/rbox
	bash tests/real/run.sh

test-image: image
	sh tests/ship/image.sh

test-boot: initramfs
	sh tests/ship/boot.sh

test-nginx: target/rbox
	sh tests/ship/nginx.sh

test-packages: dist
	sh tests/ship/packages.sh

bench: target/rbox
	python3 benches/race.py $(BENCH)

growth: target/rbox
	python3 benches/growth.py $(BENCH)

size: target/rbox
	@python3 benches/size.py

size-budget: target/rbox
	@size=$$(wc -c < $<); echo "$$size of at most $(SIZE_BUDGET) bytes"; [ "$$size" -le $(SIZE_BUDGET) ]

rootfs: target/rbox
	sh packaging/rootfs.sh target/rootfs

image: rootfs
	sh packaging/image.sh target/rootfs target/rbox-image.tar $(VERSION)

initramfs: rootfs
	sh packaging/initramfs.sh target/rootfs "$(BOOK)" target/initramfs.cpio.gz

dist: target/rbox
	CARGO="$(CARGO)" sh packaging/dist.sh rbox-$(VERSION)-$(TARGET)

reference:
	RBOX_APPLETS= $(CARGO) run -q --example generate -- reference docs
