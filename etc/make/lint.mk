# SPDX-License-Identifier: GPL-2.0-or-later
# The linters. A C file is checked again only when its object is rebuilt.

find_files = $(sort $(shell find $(1) -name '$(2)' 2>/dev/null))
C_FILES := $(call find_files,mcptt_al etc test,*.[ch])
PYTHON_TOOLS := $(filter-out %.1,$(wildcard etc/tools/mcptt-al*))
C_STAMPS := $(patsubst %,build/lint/%.ok,$(filter %.c,$(C_FILES)))

.PHONY: lint format lint-layout lint-layers lint-c lint-flake8 lint-mypy lint-shell

lint: | packages
	@$(MAKE) --keep-going --output-sync=target \
		lint-layout lint-flake8 lint-mypy lint-shell lint-layers lint-c
	@echo "lint: clean"

format: | packages
	@clang-format -i $(C_FILES)

lint-layout:
	@clang-format --dry-run --Werror $(C_FILES)

lint-layers: $(OBJECTS)
	@$(PYTHON) etc/make/check_layers.py mcptt_al build/obj/mcptt_al $(LAYERS)

lint-flake8:
	@$(PYTHON) -m flake8 etc test $(PYTHON_TOOLS)

lint-mypy:
	@$(PYTHON) -m mypy --config-file etc/make/mypy.ini \
		$(call find_files,etc test/bench test/soak,*.py) \
		$(wildcard test/*.py) $(PYTHON_TOOLS)

lint-shell:
	@shellcheck .ci/run $(call find_files,etc test,*.sh)

lint-c: $(C_STAMPS)
	@:

# cppcheck is not shown Kamailio's headers, so it is told of this one macro.
define lint_c_file
@echo "LINT  $<"
@mkdir -p $(@D)
@clang-tidy --quiet $< -- $(call flags_for,$<) -fno-caret-diagnostics
@cppcheck --quiet --error-exitcode=1 --std=c11 --library=posix --inline-suppr \
	--enable=warning,style,performance,portability --template=gcc \
	--suppressions-list=.cppcheck-suppressions -I mcptt_al -I etc/tools/client \
	-DMODULE_VERSION= $<
@touch $@
endef

LINT_SETTINGS := .clang-tidy .cppcheck-suppressions etc/make/lint.mk

$(filter build/lint/mcptt_al/% build/lint/etc/%,$(C_STAMPS)): \
		build/lint/%.c.ok: %.c build/obj/%.o $(LINT_SETTINGS)
	$(lint_c_file)

$(filter build/lint/test/%,$(C_STAMPS)): \
		build/lint/%.c.ok: %.c build/sanitized/%.o $(LINT_SETTINGS)
	$(lint_c_file)
