# SPDX-License-Identifier: GPL-2.0-or-later
# The benchmarks, the program that sends and counts their speech, and bare wolfCrypt.

build/bench-speech: build/obj/test/bench/speech.o
	@echo "LD    $@"
	@$(CC) $(CFLAGS) $(LDFLAGS) $< -o $@

build/bench-sakke: build/obj/test/bench/bare_sakke.o $(PURE_SOURCES:%.c=build/obj/%.o)
	@echo "LD    $@"
	@$(CC) $(CFLAGS) $(LDFLAGS) -Wl,--as-needed $^ $(LIBRARY_LIBS) -o $@

bench: $(MODULE) build/bench-speech build/bench-sakke build/mcptt-al-kms
	@PYTHONPATH=etc/lab:test:test/integration exec $(PYTHON) -m bench
