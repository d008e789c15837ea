# SPDX-License-Identifier: GPL-2.0-or-later
# Builds the lab client, and the command that issues its key material.

CLIENT := build/mcptt-al-client
KMS := build/mcptt-al-kms

client_objects = $(patsubst %.c,build/obj/%.o,$(wildcard $(1)))
CLIENT_SHARED := $(call client_objects,$(CLIENT_LIBRARY_SOURCES) $(PURE_SOURCES))

build/obj/client.a: $(CLIENT_SHARED) build/sources
	@rm -f $@
	@$(AR) qcs $@ $(CLIENT_SHARED)

$(CLIENT): $(call client_objects,etc/tools/client/*.c) build/obj/client.a
	@echo "LD    $@"
	@$(CC) $(CFLAGS) $(LDFLAGS) -Wl,--as-needed $^ $(CLIENT_LIBS) $(LIBRARY_LIBS) -o $@

# The lab needs it too, so it uses none of the client's libraries.
$(KMS): $(call client_objects,etc/tools/kms/*.c $(PURE_SOURCES))
	@echo "LD    $@"
	@$(CC) $(CFLAGS) $(LDFLAGS) -Wl,--as-needed $^ $(LIBRARY_LIBS) -o $@

.PHONY: client
client: $(CLIENT) $(KMS)
	@:
