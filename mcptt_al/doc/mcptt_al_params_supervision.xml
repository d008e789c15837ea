<?xml version="1.0" encoding="UTF-8"?>
<!-- SPDX-License-Identifier: GPL-2.0-or-later -->
<!DOCTYPE section PUBLIC "-//OASIS//DTD DocBook XML V4.4//EN"
"http://www.oasis-open.org/docbook/xml/4.4/docbookx.dtd">

<section id="mcptt_al.params_supervision">
	<title>Parameters: Supervision and Overload</title>
	<para><filename>doc/security.md</filename> says what happens on each
	failure.</para>
	<section id="mcptt_al.p.probe_interval">
		<title><varname>probe_interval</varname> (int)</title>
		<para>Seconds between two OPTIONS in the listener's dialog. If it no longer
		knows the dialog, or is silent for <literal>probe_timeout</literal>, the call
		ends with the cause <literal>party-gone</literal>. 0 sends none.</para>
		<para><emphasis>Default: 30. Range: 0 to 86400.</emphasis></para>
		<example>
			<title>Set <varname>probe_interval</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "probe_interval", 10)
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.relay_check_interval">
		<title><varname>relay_check_interval</varname> (int)</title>
		<para>Seconds between two checks that the relay still has each call. A call
		that fails the check ends with the cause <literal>relay-lost</literal>. 0
		checks nothing.</para>
		<para><emphasis>Default: 10. Range: 0 to 86400.</emphasis></para>
		<example>
			<title>Set <varname>relay_check_interval</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "relay_check_interval", 5)
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.bye_retry_time">
		<title><varname>bye_retry_time</varname> (int)</title>
		<para>Seconds for which a talker gets a new BYE whenever the last one timed
		out, or got 408, 430, 480 or 500 to 504. The first failure counts in
		<literal>byes_unanswered</literal>, and giving up is logged as an error. With
		0 there is one BYE transaction.</para>
		<para><emphasis>Default: 120. Range: 0 to 3600.</emphasis></para>
		<example>
			<title>Set <varname>bye_retry_time</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "bye_retry_time", 600)
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.max_call_rate">
		<title><varname>max_call_rate</varname> (int)</title>
		<para>The most new calls and pre-established sessions a second, with a burst
		of one second's worth. One more gets 500 with Retry-After. 0 sets no
		limit.</para>
		<para><emphasis>Default: 0. Range: 0 to 1000000.</emphasis></para>
		<example>
			<title>Set <varname>max_call_rate</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "max_call_rate", 200)
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.memory_reserve">
		<title><varname>memory_reserve</varname> (int)</title>
		<para>The percentage of shared memory that is kept for running calls and
		releases. With less free, new calls and sessions get 500 with
		Retry-After.</para>
		<para><emphasis>Default: 15. Range: 1 to 90.</emphasis></para>
		<example>
			<title>Set <varname>memory_reserve</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "memory_reserve", 25)
</programlisting>
		</example>
	</section>
</section>
