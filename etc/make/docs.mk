# SPDX-License-Identifier: GPL-2.0-or-later
# Renders the DocBook reference as text, with the tools of Kamailio's own modules.

MODULE_README ?= mcptt_al/README

.PHONY: readme

# The XML catalog finds the DTD and the stylesheets on the disk. The file is
# committed, so its time says nothing, and it is rendered each time.
readme: | packages
	@page=$$(xsltproc --nonet --xinclude etc/make/readme.xsl mcptt_al/doc/mcptt_al.xml) && \
	text=$$(printf '%s\n' "$$page" | LC_ALL=C.UTF-8 lynx -stdin -dump -nolist -width=80 \
		-assume_charset=utf-8 -display_charset=utf-8) && \
	printf '%s\n' "$$text" >'$(MODULE_README)'
	@echo "Wrote $(MODULE_README)"

.PHONY: screenshot
screenshot: all client
	@exec $(PYTHON) etc/lab/screenshot.py
