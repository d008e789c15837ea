# SPDX-License-Identifier: GPL-2.0-or-later
# The benchmarks, and the program that sends and counts their speech.

build/bench-speech: build/obj/test/bench/speech.o
	@echo "LD    $@"
	@$(CC) $(CFLAGS) $(LDFLAGS) $< -o $@

bench: $(MODULE) build/bench-speech
	@PYTHONPATH=etc/lab:test exec $(PYTHON) -m bench
