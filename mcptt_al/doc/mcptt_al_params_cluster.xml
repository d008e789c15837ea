<?xml version="1.0" encoding="UTF-8"?>
<!-- SPDX-License-Identifier: GPL-2.0-or-later -->
<!DOCTYPE section PUBLIC "-//OASIS//DTD DocBook XML V4.4//EN"
"http://www.oasis-open.org/docbook/xml/4.4/docbookx.dtd">

<section id="mcptt_al.params_cluster">
	<title>Parameters: Cluster</title>
	<para>See <filename>doc/cluster.md</filename>.</para>
	<section id="mcptt_al.p.cluster">
		<title><varname>cluster</varname> (int)</title>
		<para>With 1, the nodes on this database share their bindings, and end
		each other's calls when one is lost. It needs PostgreSQL, and a
		<varname>node</varname> name for each.</para>
		<para><emphasis>Default: 0. Range: 0 or 1.</emphasis></para>
		<example>
			<title>Set <varname>cluster</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "cluster", 1)
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.cluster_timeout">
		<title><varname>cluster_timeout</varname> (int)</title>
		<para>Milliseconds of silence after which a node counts as lost. A node
		that has not reached the database for two thirds of this ends its own calls.
		It must be the same on every node.</para>
		<para><emphasis>Default: 6000. Range: 1000 to 600000.</emphasis></para>
		<example>
			<title>Set <varname>cluster_timeout</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "cluster_timeout", 9000)
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.relay_count">
		<title><varname>relay_count</varname> (int)</title>
		<para>After a restart or a takeover, a call is looked for on every relay of the
		rtpengine module's default set, and of its sets 1 to this number. Set it only
		if another node uses a relay that is not in this node's default set.</para>
		<para><emphasis>Default: 0. Range: 0 to 256.</emphasis></para>
		<example>
			<title>Set <varname>relay_count</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "relay_count", 2)
</programlisting>
		</example>
	</section>
</section>
