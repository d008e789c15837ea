<?xml version="1.0" encoding="UTF-8"?>
<!-- SPDX-License-Identifier: GPL-2.0-or-later -->
<!DOCTYPE section PUBLIC "-//OASIS//DTD DocBook XML V4.4//EN"
"http://www.oasis-open.org/docbook/xml/4.4/docbookx.dtd">

<section id="mcptt_al.params_xcap">
	<title>Parameters: XCAP and Service Configuration</title>
	<para>See <filename>doc/xcap.md</filename> for the documents and the cache.</para>
	<section id="mcptt_al.p.xcap_root">
		<title><varname>xcap_root</varname> (string)</title>
		<para>The XCAP root of the configuration server. If it is set, profiles come
		from there and <literal>profile_dir</literal> is not read.</para>
		<para><emphasis>Default: none. Range: an http or https URL without a user
		name, query or fragment.</emphasis></para>
		<example>
			<title>Set <varname>xcap_root</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "xcap_root", "https://cms.mcptt.test/xcap-root")
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.xcap_profile_name">
		<title><varname>xcap_profile_name</varname> (string)</title>
		<para>The name of the profile document in each user's folder. If a client
		selects a profile, its index replaces the number before the name's last dot.
		Without such a number, or if the server has no such document, this one counts.</para>
		<para><emphasis>Default: mcptt-user-profile-1.xml. Range: a document
		name.</emphasis></para>
		<example>
			<title>Set <varname>xcap_profile_name</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "xcap_profile_name", "user-profile.xml")
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.xcap_authorization">
		<title><varname>xcap_authorization</varname> (string)</title>
		<para>The value of the Authorization header of each fetch. It is never
		logged.</para>
		<para><emphasis>Default: none. Range: text without control
		characters.</emphasis></para>
		<example>
			<title>Set <varname>xcap_authorization</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "xcap_authorization", "Bearer ...")
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.xcap_authorization_file">
		<title><varname>xcap_authorization_file</varname> (string)</title>
		<para>A file that holds that value, in place of
		<literal>xcap_authorization</literal>. It is read for each fetch, so to renew
		a token, rename a new file over it. While it cannot be read, or the server
		answers 401, the cached profiles serve as in any outage.</para>
		<para><emphasis>Default: none. Range: a readable file of one line and up to
		8192 bytes.</emphasis></para>
		<example>
			<title>Set <varname>xcap_authorization_file</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "xcap_authorization_file", "/etc/kamailio/cms-token")
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.xcap_ca_file">
		<title><varname>xcap_ca_file</varname> (string)</title>
		<para>The only certificate authorities to trust for https.</para>
		<para><emphasis>Default: the system's. Range: a readable PEM
		file.</emphasis></para>
		<example>
			<title>Set <varname>xcap_ca_file</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "xcap_ca_file", "/etc/kamailio/cms-ca.pem")
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.xcap_refresh">
		<title><varname>xcap_refresh</varname> (int)</title>
		<para>Seconds between two fetches of a document.</para>
		<para><emphasis>Default: 60. Range: 1 to 86400.</emphasis></para>
		<example>
			<title>Set <varname>xcap_refresh</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "xcap_refresh", 300)
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.xcap_max_age">
		<title><varname>xcap_max_age</varname> (int)</title>
		<para>Seconds for which a profile serves after the server last confirmed
		it.</para>
		<para><emphasis>Default: 3600. Range: more than xcap_refresh, up to
		2592000.</emphasis></para>
		<example>
			<title>Set <varname>xcap_max_age</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "xcap_max_age", 600)
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.xcap_timeout">
		<title><varname>xcap_timeout</varname> (int)</title>
		<para>Milliseconds that one fetch may take.</para>
		<para><emphasis>Default: 5000. Range: 100 to 120000.</emphasis></para>
		<example>
			<title>Set <varname>xcap_timeout</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "xcap_timeout", 2000)
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.xcap_max_users">
		<title><varname>xcap_max_users</varname> (int)</title>
		<para>The most users in the cache. A user who does not fit has no
		rights.</para>
		<para><emphasis>Default: 100000. Range: 1 to 10000000.</emphasis></para>
		<example>
			<title>Set <varname>xcap_max_users</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "xcap_max_users", 20000)
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.service_config">
		<title><varname>service_config</varname> (string)</title>
		<para>A file with the TS 24.484 service configuration.</para>
		<para>From this file or from the XCAP server, these values under
		<literal>on-network</literal> override the module's parameters:</para>
		<itemizedlist>
			<listitem><para><literal>max-duration-with-floor-control</literal> overrides
			<varname>max_duration</varname>: 1 s to 7 days, in whole seconds.</para></listitem>
			<listitem><para><literal>T20-floor-granted</literal> overrides
			<varname>floor_repeat_interval</varname>, and <literal>T55-connect</literal> and
			<literal>T56-disconnect</literal> override
			<varname>connect_repeat_interval</varname>: 50 ms to 60 s.</para></listitem>
			<listitem><para><literal>C20-floor-granted</literal> overrides
			<varname>floor_repeat_count</varname>, and <literal>C55-connect</literal> and
			<literal>C56-disconnect</literal> override
			<varname>connect_repeat_count</varname>: 1 to 100 sends in all.</para></listitem>
		</itemizedlist>
		<para><literal>max-duration-without-floor-control</literal> and the other timers are
		not read. A value that is malformed, out of range or contradicted by another is logged
		and ignored. A running call keeps the duration with which it began.</para>
		<para>The parameters apply until the first fetch ends, and after a 404 or 410. After
		any other failure the last values stay, with no age limit. An unreadable file stops
		start-up.</para>
		<para><emphasis>Default: fetched if xcap_root is set, else none. Range: a
		readable file of up to 1 MiB.</emphasis></para>
		<example>
			<title>Set <varname>service_config</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "service_config", "/etc/kamailio/service-config.xml")
</programlisting>
		</example>
	</section>
</section>
