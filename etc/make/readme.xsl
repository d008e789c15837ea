<?xml version="1.0" encoding="UTF-8"?>
<!-- SPDX-License-Identifier: GPL-2.0-or-later -->
<!-- Lays out mcptt_al/README: numbered sections under one table of contents. -->
<xsl:stylesheet xmlns:xsl="http://www.w3.org/1999/XSL/Transform" version="1.0">
	<xsl:import href="http://docbook.sourceforge.net/release/xsl/current/xhtml/docbook.xsl"/>
	<xsl:param name="section.autolabel" select="1"/>
	<xsl:param name="generate.toc">book toc,title</xsl:param>
</xsl:stylesheet>
