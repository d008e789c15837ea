# SPDX-License-Identifier: GPL-2.0-or-later
# For use in Kamailio's source tree, with the module in src/modules/.

docs = mcptt_al.xml

docbook_dir = ../../../../doc/docbook
include $(docbook_dir)/Makefile.module
