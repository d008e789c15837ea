<?xml version="1.0" encoding="UTF-8"?>
<!-- SPDX-License-Identifier: GPL-2.0-or-later -->
<!DOCTYPE section PUBLIC "-//OASIS//DTD DocBook XML V4.4//EN"
"http://www.oasis-open.org/docbook/xml/4.4/docbookx.dtd">

<section id="mcptt_al.params_sessions">
	<title>Parameters: Pre-established Sessions</title>
	<section id="mcptt_al.p.session_psi">
		<title><varname>session_psi</varname> (string)</title>
		<para>The public service identity at which a client sets up a pre-established
		session. Without it there are none. With <literal>media</literal> set to
		<literal>direct</literal>, the INVITE gets 403.</para>
		<para><emphasis>Default: none. Range: a SIP URI.</emphasis></para>
		<example>
			<title>Set <varname>session_psi</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "session_psi", "sip:mcptt-pes@mcptt.test")
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.max_sessions">
		<title><varname>max_sessions</varname> (int)</title>
		<para>The most pre-established sessions at once. One more gets 500. Each holds
		ports on the relay, also while idle.</para>
		<para><emphasis>Default: 20000. Range: 1 to 10000000.</emphasis></para>
		<example>
			<title>Set <varname>max_sessions</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "max_sessions", 5000)
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.max_sessions_per_user">
		<title><varname>max_sessions_per_user</varname> (int)</title>
		<para>The most pre-established sessions of one MCPTT ID. One more gets 403
		with warning 100.</para>
		<para><emphasis>Default: 4. Range: 1 to 64.</emphasis></para>
		<example>
			<title>Set <varname>max_sessions_per_user</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "max_sessions_per_user", 16)
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.connect_repeat_interval">
		<title><varname>connect_repeat_interval</varname> (int)</title>
		<para>Milliseconds to wait for the Acknowledgement of a Connect or Disconnect
		(T55 and T56 of TS 24.380).</para>
		<para><emphasis>Default: 2000. Range: 50 to 60000.</emphasis></para>
		<example>
			<title>Set <varname>connect_repeat_interval</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "connect_repeat_interval", 500)
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.connect_repeat_count">
		<title><varname>connect_repeat_count</varname> (int)</title>
		<para>How often a Connect or Disconnect is sent in all. After the last wait, a
		Connect releases its call, and a Disconnect leaves a listener's session idle
		and ends a talker's.</para>
		<para>An Acknowledgement does not say which message it answers. While a Connect is
		unanswered, the server takes any Acknowledgement to be for that Connect, and so repeats
		a Disconnect. If the client's floor address was learnt from its packets, the Disconnect
		also goes to the address in its SDP.</para>
		<para><emphasis>Default: 3. Range: 1 to 100.</emphasis></para>
		<example>
			<title>Set <varname>connect_repeat_count</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "connect_repeat_count", 5)
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.disconnect_warning">
		<title><varname>disconnect_warning</varname> (int)</title>
		<para>With 1, the Disconnect of a refused call also has the refusal's warning
		in a Warning Text field, cut at 255 bytes. Some clients cannot decode such a
		Disconnect. It always has a Reason Cause: 1, 2 or 3 for warning 136, 139 or
		140, and otherwise 0, busy.</para>
		<para><emphasis>Default: 0. Range: 0 or 1.</emphasis></para>
		<example>
			<title>Set <varname>disconnect_warning</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "disconnect_warning", 1)
</programlisting>
		</example>
	</section>
</section>
