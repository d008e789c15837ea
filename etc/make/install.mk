# SPDX-License-Identifier: GPL-2.0-or-later
# Installs, packages, and tries both on a clean system.

PREFIX ?= /usr
INSTALL_FILES = DESTDIR='$(DESTDIR)' PREFIX='$(PREFIX)' MODULE_DIR='$(MODULE_DIR)' \
	etc/packaging/install-files.sh

.PHONY: install install-client uninstall deb test-fresh

install: $(MODULE) $(PROFILE_TOOL)
	@$(INSTALL_FILES) server $(PROFILE_TOOL)

install-client: client
	@$(INSTALL_FILES) client

uninstall:
	@$(INSTALL_FILES) remove

deb: $(MODULE) $(PROFILE_TOOL) client
	@etc/packaging/build.sh $(PROFILE_TOOL)

test-fresh: | packages
	@test/fresh/run.sh
