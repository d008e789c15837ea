<?xml version="1.0" encoding="UTF-8"?>
<!-- SPDX-License-Identifier: GPL-2.0-or-later -->
<!DOCTYPE section PUBLIC "-//OASIS//DTD DocBook XML V4.4//EN"
"http://www.oasis-open.org/docbook/xml/4.4/docbookx.dtd">

<section id="mcptt_al.variables">
	<title>Variable $mcptt_al(key)</title>
	<para>It reads the call of an event route, the call that a request is inside,
	or a request after <literal>mcptt_al_authorize</literal>. It cannot be set. A
	key without a value is <literal>$null</literal>.</para>
	<variablelist>
		<varlistentry>
			<term><varname>id</varname></term>
			<listitem><para>The call's id, 16 hexadecimal digits, as in the
			log.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>type</varname></term>
			<listitem><para><literal>remote-init</literal> or
			<literal>local-init</literal>.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>caller</varname></term>
			<listitem><para>The caller's MCPTT ID.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>callee</varname></term>
			<listitem><para>The callee's MCPTT ID.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>listening</varname></term>
			<listitem><para>The listener's MCPTT ID.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>listened_to</varname></term>
			<listitem><para>The talker's MCPTT ID.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>state</varname></term>
			<listitem><para><literal>inviting</literal>, <literal>active</literal> or
			<literal>releasing</literal>.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>cause</varname></term>
			<listitem><para>Why the call ends: <literal>listener</literal>,
			<literal>talker</literal>, one of the four release reasons of TS 24.379
			11.1.6.4.3, <literal>no-ack</literal>, <literal>session-expired</literal>,
			<literal>party-gone</literal>, <literal>binding-ended</literal>,
			<literal>right-withdrawn</literal>, <literal>permit-ended</literal>,
			<literal>relay-lost</literal>,
			<literal>restart</literal>, <literal>node-lost</literal>,
			<literal>node-isolated</literal> or
			<literal>failure</literal>. During set-up also <literal>refused</literal> or
			<literal>cancelled</literal>.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>status</varname></term>
			<listitem><para>The SIP status of a refusal.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>warning</varname></term>
			<listitem><para>The MCPTT warning number of a refusal, such as
			154.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>warning_text</varname></term>
			<listitem><para>The text of a refusal, even one that is not sent to the
			caller.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>next_hop</varname></term>
			<listitem><para><literal>user</literal> if the call goes to the callee,
			<literal>server</literal> if it goes to a role on another node,
			<literal>none</literal> for an INVITE that sets up a pre-established
			session.</para></listitem>
		</varlistentry>
	</variablelist>
	<para><varname>$mcptt_al_metrics</varname> is the counters as a Prometheus page.</para>
</section>
