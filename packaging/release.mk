# How the static executables are compiled and linked. docs/architecture.md gives the reasons.

RUST_LIBRARIES = $(shell rustc --print target-libdir --target $(TARGET))
CRATE_FOLDERS = $(wildcard $(or $(CARGO_HOME),$(HOME)/.cargo)/registry/src/*/)
# Rust ships lld, and uses it, only for x86-64.
HAS_LLD = $(wildcard $(shell rustc --print sysroot)/lib/rustlib/$(filter x86_64-%-gnu,$(TARGET))/bin/gcc-ld)
# Whether src/sys/lean.rs stands in for parts of glibc. `make LEAN=` links all of it.
LEAN ?= $(and $(HAS_LLD),$(filter 2.36,$(shell getconf GNU_LIBC_VERSION)))

# By default the standard library's #[inline] functions are inlined as freely as at -O3, which adds 4% for no speed.
INLINING := -inlinehint-threshold=45
# A fixed address leaves nothing to relocate at start-up.
STATIC = -C target-feature=+crt-static -C relocation-model=static -C llvm-args=$(INLINING)
# Unrolled SHA-2 would add 22 kB for processors that lack the instructions which are otherwise used.
STATIC += --cfg sha2_backend_soft=\"compact\"
# A panic's place is named without the builder's folders.
STATIC += $(foreach folder,src/../ $(CRATE_FOLDERS),--remap-path-prefix=$(folder)=)
SMALL = $(if $(HAS_LLD),--icf=all,--gc-sections),-O2,--no-eh-frame-hdr,-T,packaging/release.ld,-T,packaging/start.ld
BUILD = $(CARGO) rustc --locked --bin rbox --target $(TARGET) --target-dir target

BUILD_QUICK = RUSTFLAGS="$(STATIC) $(RUSTFLAGS)" $(BUILD) --profile quick
BUILD_RELEASE = $(if $(LEAN),$(BUILD_LEAN),$(BUILD_PLAIN)) -C link-arg=-Wl,$(SMALL),-Map=target/rbox.map
BUILD_PLAIN = RUSTFLAGS="$(STATIC) $(RUSTFLAGS)" $(BUILD) --release --

# The linker optimises across crates instead of rustc, whose own pass would bind calls to the standard panic handler.
BUILD_LEAN = $(LEAN_LIBC) && CARGO_PROFILE_RELEASE_LTO=off RUST_RUNTIME_PREFIX=$(RUST_RUNTIME_PREFIX) \
	RUSTFLAGS="$(STATIC) --cfg lean -C linker-plugin-lto $(RUSTFLAGS)" $(BUILD) --release -- \
	-C link-arg=-Ltarget/libc -C link-arg=-Wl,--allow-multiple-definition,-mllvm,$(INLINING)
# These two lists of clean-ups for `exit` and valgrind would keep everything that they name.
LEAN_LIBC = mkdir -p target/libc && \
	objcopy -R __libc_atexit -R __libc_subfreeres $(shell $(CC) -print-file-name=libc.a) target/libc/libc.a
# It differs between versions of Rust.
RUST_RUNTIME_PREFIX = $(shell grep -aohm1 '_RNvC[[:alnum:]]*_7___rustc' $(RUST_LIBRARIES)/libcore-*.rlib | head -n 1)
