<?xml version="1.0" encoding="UTF-8"?>
<!-- SPDX-License-Identifier: GPL-2.0-or-later -->
<!DOCTYPE section PUBLIC "-//OASIS//DTD DocBook XML V4.4//EN"
"http://www.oasis-open.org/docbook/xml/4.4/docbookx.dtd">

<section id="mcptt_al.params_timers">
	<title>Parameters: Timers</title>
	<section id="mcptt_al.p.max_duration">
		<title><varname>max_duration</varname> (int)</title>
		<para>The private call timer: the longest that a call may last, in seconds from
		when its request was accepted. By default every call thus ends after five minutes,
		with the reason <literal>private-call-expiry</literal>. A node that does not
		control the call waits 5 seconds longer.</para>
		<para><emphasis>Default: 300. Range: 1 to 604800.</emphasis></para>
		<example>
			<title>Set <varname>max_duration</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "max_duration", 600)
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.session_expires">
		<title><varname>session_expires</varname> (int)</title>
		<para>The session interval that we ask for (RFC 4028), in seconds.</para>
		<para><emphasis>Default: 1800. Range: 2 to 86400.</emphasis></para>
		<example>
			<title>Set <varname>session_expires</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "session_expires", 600)
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.min_session_expires">
		<title><varname>min_session_expires</varname> (int)</title>
		<para>The least session interval that we accept, in seconds; a shorter one
		gets 422. RFC 4028 allows no less than 90, so lower values are for
		tests.</para>
		<para><emphasis>Default: 90. Range: 2 to session_expires.</emphasis></para>
		<example>
			<title>Set <varname>min_session_expires</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "min_session_expires", 120)
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.retry_after">
		<title><varname>retry_after</varname> (int)</title>
		<para>The seconds in the Retry-After header of a 500.</para>
		<para><emphasis>Default: 5. Range: 1 to 86400.</emphasis></para>
		<example>
			<title>Set <varname>retry_after</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "retry_after", 30)
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.invite_timeout">
		<title><varname>invite_timeout</varname> (int)</title>
		<para>Milliseconds to wait for the callee's answer. The caller then gets
		480.</para>
		<para><emphasis>Default: 20000. Range: 100 to 120000.</emphasis></para>
		<example>
			<title>Set <varname>invite_timeout</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "invite_timeout", 10000)
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.ack_timeout">
		<title><varname>ack_timeout</varname> (int)</title>
		<para>Milliseconds to wait for the ACK to our 200. The call then ends with the
		cause <literal>no-ack</literal>.</para>
		<para><emphasis>Default: 32000. Range: 100 to 120000.</emphasis></para>
		<example>
			<title>Set <varname>ack_timeout</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "ack_timeout", 8000)
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.release_wait">
		<title><varname>release_wait</varname> (int)</title>
		<para>Milliseconds to wait for the answer to the first BYE before the other
		leg is ended.</para>
		<para><emphasis>Default: 2000. Range: 0 to 10000.</emphasis></para>
		<example>
			<title>Set <varname>release_wait</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "release_wait", 500)
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.probe_timeout">
		<title><varname>probe_timeout</varname> (int)</title>
		<para>Milliseconds to wait for the answer to an OPTIONS in a call's dialog.
		One is sent each <literal>probe_interval</literal>, after a restart, and after
		a talker's refused BYE. The call then ends with the cause
		<literal>party-gone</literal>.</para>
		<para><emphasis>Default: 8000. Range: 100 to 120000.</emphasis></para>
		<example>
			<title>Set <varname>probe_timeout</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "probe_timeout", 4000)
</programlisting>
		</example>
	</section>
</section>
