# SPDX-License-Identifier: GPL-2.0-or-later
# Kamailio modules for the tests alone. One makes allocations fail, and one picks the DNS server.
# The third library is preloaded into Kamailio.

FAULT_SOURCES := test/fault/alloc_fault.c test/fault/dns_server.c test/fault/line_buffer.c
FAULT_MODULES := $(FAULT_SOURCES:test/fault/%.c=build/%.so)
KAMAILIO_SOURCES += $(FAULT_SOURCES)

$(FAULT_SOURCES:%.c=build/obj/%.o) $(FAULT_SOURCES:%.c=build/sanitized/%.o): $(KAMAILIO_DEFINES)

$(FAULT_MODULES): build/%.so: build/obj/test/fault/%.o
	@echo "LD    $@"
	@$(CC) -shared -pthread $(CFLAGS) $(LDFLAGS) $< -o $@

test: $(FAULT_MODULES)
