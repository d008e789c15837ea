# SPDX-License-Identifier: GPL-2.0-or-later
# Builds the module and the unit test programs.

MODULE := build/mcptt_al.so
SOURCES := $(sort $(shell find mcptt_al -name '*.c'))
# The folders of mcptt_al/, lowest first. A file uses only its own and lower ones.
# The pure ones make no Kamailio call, and are compiled without its headers.
PURE_LAYERS := util wire document crypto mikey request policy fsm
LAYERS := $(PURE_LAYERS) base sip db media actor node users keys xcap admission \
	leg session call service cluster script rpc
PURE_SOURCES := $(filter $(foreach layer,$(PURE_LAYERS),mcptt_al/$(layer)/%),$(SOURCES))
KAMAILIO_SOURCES := $(filter-out $(PURE_SOURCES),$(SOURCES))
OBJECTS := $(SOURCES:%.c=build/obj/%.o)

# The parts of the lab client that have no SIP and no sockets.
CLIENT_LIBRARY_SOURCES := $(wildcard etc/tools/client/speech/*.c etc/tools/client/keys/*.c)
KMS_LIBRARY_SOURCES := $(filter-out %/main.c,$(wildcard etc/tools/kms/*.c))

UNIT_SOURCES := $(wildcard test/unit/test_*.c)
UNIT_PROGRAMS := $(UNIT_SOURCES:test/unit/%.c=build/unit/%)
UNIT_SHARED := $(patsubst %.c,build/sanitized/%.o,$(PURE_SOURCES) $(CLIENT_LIBRARY_SOURCES) \
	$(KMS_LIBRARY_SOURCES) $(filter-out $(UNIT_SOURCES),$(wildcard test/unit/*.c)))

ifeq ($(origin CC),default)
CC := gcc
endif
CFLAGS ?= -O2 -g -flto=auto
WARNINGS := -Wall -Wextra -Werror
SANITIZERS := -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all \
	-fno-omit-frame-pointer

# Expanded late: pkgconf may not be installed when this file is read.
LIBRARIES := libxml-2.0 wolfssl jansson gnutls sqlite3 libsrtp2
LIBRARY_LIBS = $(shell pkgconf --libs $(LIBRARIES))
BASE_FLAGS = -std=gnu11 -D_GNU_SOURCE $(CPPFLAGS) \
	$(patsubst -I%,-isystem %,$(shell pkgconf --cflags $(LIBRARIES)))
CLIENT_LIBRARIES := libre openssl sndfile soxr vo-amrwbenc opencore-amrwb
CLIENT_LIBS = $(shell pkgconf --libs $(CLIENT_LIBRARIES)) -lm
# libre's headers must be told how it was built, or its structures differ.
CLIENT_FLAGS = -DHAVE_INET6 -DHAVE_INTTYPES_H -DHAVE_STDBOOL_H \
	$(patsubst -I%,-isystem %,$(shell pkgconf --cflags $(CLIENT_LIBRARIES)))
KAMAILIO_DEFINES := build/kamailio/defines.h
KAMAILIO_FLAGS := -isystem build/kamailio/src -include $(KAMAILIO_DEFINES) -pthread
# The preprocessor flags of the source file $(1).
flags_for = $(BASE_FLAGS) $(if $(filter etc/% test/%,$(1)),-I mcptt_al -I etc/tools/client -I etc/tools) \
	$(if $(filter etc/tools/client/% test/unit/%,$(1)),$(CLIENT_FLAGS)) \
	$(if $(filter $(KAMAILIO_SOURCES),$(1)),$(KAMAILIO_FLAGS))

$(KAMAILIO_DEFINES): FORCE | packages
	@etc/make/kamailio-headers.sh $(@D)

# Changes when a source file comes or goes or a flag changes, which no time
# stamp would show.
build/sources: CONTENT = $(OBJECTS) $(UNIT_SHARED)
build/flags: CONTENT = $(CC) $(CPPFLAGS) $(CFLAGS) $(LDFLAGS)
build/sources build/flags: FORCE | packages
	@mkdir -p $(@D)
	@echo '$(CONTENT)' | cmp -s - $@ || echo '$(CONTENT)' >$@

$(KAMAILIO_SOURCES:%.c=build/obj/%.o): $(KAMAILIO_DEFINES)

build/obj/%.o: %.c build/flags etc/make/build.mk
	@echo "CC    $<"
	@mkdir -p $(@D)
	@$(CC) $(call flags_for,$<) $(WARNINGS) $(CFLAGS) -fPIC -fno-plt \
		-fno-semantic-interposition -fno-strict-overflow \
		-fstack-protector-strong -MMD -MP -c $< -o $@

$(MODULE): $(OBJECTS) $(KAMAILIO_DEFINES) build/sources etc/make/exports.map
	@echo "LD    $@"
	@$(CC) -shared -pthread $(CFLAGS) $(LDFLAGS) -Wl,-z,relro,-z,now \
		-Wl,--version-script=etc/make/exports.map \
		$(OBJECTS) $(LIBRARY_LIBS) -o $@
	@etc/make/check-symbols.sh $@

build/sanitized/%.o: %.c build/flags etc/make/build.mk
	@echo "CC    $< (sanitized)"
	@mkdir -p $(@D)
	@$(CC) $(call flags_for,$<) $(WARNINGS) $(SANITIZERS) -MMD -MP -c $< -o $@

build/sanitized/shared.a: $(UNIT_SHARED) build/sources
	@mkdir -p $(@D)
	@rm -f $@
	@$(AR) qcs $@ $(UNIT_SHARED)

$(UNIT_PROGRAMS): build/unit/%: build/sanitized/test/unit/%.o build/sanitized/shared.a
	@echo "LD    $@"
	@mkdir -p $(@D)
	@$(CC) $(SANITIZERS) -Wl,--as-needed $^ $(CLIENT_LIBS) $(LIBRARY_LIBS) -lcmocka -o $@

.PHONY: unit-programs
unit-programs: $(UNIT_PROGRAMS)
	@:

.PHONY: test-in-tree
test-in-tree: $(KAMAILIO_DEFINES)
	@test/check-in-tree.sh build/kamailio/src/.. build/in-tree

-include $(shell find build/obj build/sanitized -name '*.d' 2>/dev/null)

PROFILE_TOOL := build/mcptt-al-profile
# mcptt-al reads profiles through it.
all run run-cluster run-ims bench: $(PROFILE_TOOL)
$(PROFILE_TOOL): $(patsubst %.c,build/obj/%.o,$(wildcard etc/tools/profile/*.c) $(PURE_SOURCES))
	@echo "LD    $@"
	@$(CC) $(CFLAGS) $(LDFLAGS) -Wl,--as-needed $^ $(LIBRARY_LIBS) -o $@
