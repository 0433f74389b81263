# How the executables are compiled and linked. docs/building.md gives the reasons.

COMMA := ,
CRATE_FOLDERS = $(wildcard $(or $(CARGO_HOME),$(HOME)/.cargo)/registry/src/*/)

# By default the standard library's #[inline] functions are inlined as freely as at -O3, which adds 4% for no speed.
COMPILE := -C llvm-args=-inlinehint-threshold=45
# Unrolled SHA-2 would add 22 kB for processors that lack the instructions which are otherwise used.
COMPILE += --cfg sha2_backend_soft=\"compact\"
# A panic's place is named without the builder's folders.
COMPILE += $(foreach folder,src/../ $(CRATE_FOLDERS),--remap-path-prefix=$(folder)=)
# A fixed address leaves nothing to relocate at start-up.
STATIC := -C target-feature=+crt-static -C relocation-model=static
# A panic aborts, so only a profiler reads the unwinding tables.
COMPILE += $(if $(filter release,$(PROFILE)),-C force-unwind-tables=no)
LINK = -C link-arg=-Wl,-O2,-Map=$(BINARY).map

ifeq ($(ARCH),)
# Any stable Rust, and the machine's own C library: static, if the machine has it in that form.
TARGET ?= $(shell rustc --print host-tuple)
TARGET_DIR := target
COMPILE += $(if $(wildcard $(shell $(CC) -print-file-name=libc.a)),$(STATIC))
BUILD_CARGO = $(CARGO)
else
# What ships: musl, and a standard library that is compiled with the rest. That takes unstable flags, hence one version.
TARGET := $(shell . packaging/common.sh && name_of $(firstword $(ARCHES)) rust)
TARGET_DIR := target/$(firstword $(ARCHES))
COMPILE += $(STATIC) -C linker=rust-lld -C link-self-contained=yes
COMPILE += --remap-path-prefix=$(TOOLCHAIN)/lib/rustlib/src/rust/library/=
# The standard library still names the unwinder, for backtraces that it never takes.
COMPILE += $(foreach name,Backtrace GetIP VRS_Get,-C link-arg=--defsym=_Unwind_$(name)=abort)
COMPILE += $(if $(filter release,$(PROFILE)),-Zfmt-debug=none -Zlocation-detail=file$(COMMA)line)
LINK = -C link-arg=-Map=$(BINARY).map
LINK += $(if $(filter release,$(PROFILE)),$(addprefix -C link-arg=,-O2 --icf=all -Tpackaging/release.ld -Tpackaging/start.ld))
# TLS has a little C, which needs nothing from a C library's headers.
C_FLAGS := -ffreestanding -fbuiltin -nostdlibinc -DRING_CORE_NOSTDLIBINC=1 -fno-asynchronous-unwind-tables
# Cold code is compiled for the least size.
BY_HEAT := RUSTC_WORKSPACE_WRAPPER="$(CURDIR)/packaging/rustc-by-heat.sh"
BUILD_CARGO = $(if $(filter release,$(PROFILE)),$(BY_HEAT)) \
	PATH="$(TOOLCHAIN)/bin:$$PATH" RUSTC_BOOTSTRAP=1 TARGET_CC=clang TARGET_AR=ar TARGET_CFLAGS="$(C_FLAGS)" \
	CARGO_PROFILE_DEV_PANIC=abort cargo -Zbuild-std=std,panic_abort -Zbuild-std-features= -Zpanic-abort-tests
endif

# TLS is compiled only for a build that has it.
FEATURES = $(if $(APPLETS),$(if $(filter https,$(APPLETS)),,--no-default-features))
# Usage: $(call cargo,COMMAND)
cargo = RUSTFLAGS="$(COMPILE) $(RUSTFLAGS)" $(BUILD_CARGO) $(1) --locked $(FEATURES) \
	--target $(TARGET) --target-dir $(TARGET_DIR)
BUILD = $(call cargo,rustc) --bin rbox --profile $(PROFILE) -- $(LINK)
BUILT = $(TARGET_DIR)/$(TARGET)/$(PROFILE:dev=debug)/rbox
