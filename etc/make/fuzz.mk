# SPDX-License-Identifier: GPL-2.0-or-later
# libFuzzer on the parsers, under ASan and UBSan: test/fuzz/fuzz_NAME.c.

FUZZ_NAMES := $(patsubst test/fuzz/fuzz_%.c,%,$(wildcard test/fuzz/fuzz_*.c))
FUZZ_TARGETS ?= $(FUZZ_NAMES)
FUZZ_SECONDS ?= 600

FUZZ_UNKNOWN = $(filter-out $(FUZZ_NAMES),$(FUZZ_TARGETS))
FUZZ_FLAGS := $(SANITIZERS) -fprofile-instr-generate -fcoverage-mapping
FUZZ_SHARED := $(patsubst %.c,build/fuzz/obj/%.o,$(PURE_SOURCES))

build/fuzz/obj/%.o: %.c build/flags etc/make/fuzz.mk
	@echo "CC    $< (fuzz)"
	@mkdir -p $(@D)
	@clang $(call flags_for,$<) -UNDEBUG $(FUZZ_FLAGS) \
		-fsanitize=fuzzer-no-link -MMD -MP -c $< -o $@

build/fuzz/shared.a: $(FUZZ_SHARED) build/sources
	@rm -f $@
	@$(AR) qcs $@ $(FUZZ_SHARED)

$(FUZZ_NAMES:%=build/fuzz/fuzz_%): build/fuzz/%: build/fuzz/obj/test/fuzz/%.o \
		build/fuzz/obj/test/fuzz/fuzz.o build/fuzz/shared.a
	@echo "LD    $@"
	@clang $(FUZZ_FLAGS) -fsanitize=fuzzer $^ $(LIBRARY_LIBS) -o $@

.PHONY: fuzz
fuzz: $(addprefix build/fuzz/fuzz_,$(filter $(FUZZ_NAMES),$(FUZZ_TARGETS)))
	$(if $(FUZZ_UNKNOWN),$(error no fuzz target $(FUZZ_UNKNOWN); there are: $(FUZZ_NAMES)))
	@exec test/fuzz/run.sh $(FUZZ_SECONDS) $(FUZZ_TARGETS)

-include $(shell find build/fuzz/obj -name '*.d' 2>/dev/null)
