<?xml version="1.0" encoding="UTF-8"?>
<!-- SPDX-License-Identifier: GPL-2.0-or-later -->
<!DOCTYPE book PUBLIC "-//OASIS//DTD DocBook XML V4.4//EN"
"http://www.oasis-open.org/docbook/xml/4.4/docbookx.dtd">

<book xmlns:xi="http://www.w3.org/2001/XInclude">
	<bookinfo>
		<title>MCPTT_AL Module</title>
		<productname class="trade">Kamailio</productname>
		<authorgroup>
			<corpauthor>The mcptt_al project</corpauthor>
		</authorgroup>
		<legalnotice>
			<para>SPDX-License-Identifier: GPL-2.0-or-later</para>
		</legalnotice>
	</bookinfo>
	<toc></toc>
	<xi:include href="mcptt_al_admin.xml"/>
</book>
