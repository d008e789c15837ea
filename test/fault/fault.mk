# SPDX-License-Identifier: GPL-2.0-or-later
# A Kamailio module, for the tests alone, that makes allocations fail.

FAULT_SOURCE := test/fault/alloc_fault.c
KAMAILIO_SOURCES += $(FAULT_SOURCE)

$(FAULT_SOURCE:%.c=build/obj/%.o) $(FAULT_SOURCE:%.c=build/sanitized/%.o): $(KAMAILIO_DEFINES)

build/alloc_fault.so: $(FAULT_SOURCE:%.c=build/obj/%.o)
	@echo "LD    $@"
	@$(CC) -shared -pthread $(CFLAGS) $(LDFLAGS) $< -o $@

test: build/alloc_fault.so
