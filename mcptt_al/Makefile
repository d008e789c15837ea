# SPDX-License-Identifier: GPL-2.0-or-later
# For a copy of this folder in Kamailio's src/modules/. In Kamailio's top folder:
#   make modules modules=modules/mcptt_al

ifeq ($(wildcard ../../Makefile.defs),)
$(error This folder is not in Kamailio's src/modules/. Run make one folder up)
endif

include ../../Makefile.defs
NAME = mcptt_al.so
# Kamailio finds only the sources beside this file.
override sources = $(wildcard *.c) $(wildcard */*.c)

libraries := libxml-2.0 wolfssl jansson gnutls sqlite3 libsrtp2
ifeq ($(filter %clean %proper,$(MAKECMDGOALS)),)
ifneq ($(shell pkg-config --print-errors --exists $(libraries) && echo found),found)
$(error mcptt_al needs pkg-config and the development files of: $(libraries))
endif
DEFS += -D_GNU_SOURCE -I../.. $(shell pkg-config --cflags $(libraries))
LIBS = $(shell pkg-config --libs $(libraries))
endif

include ../../Makefile.modules
