<?xml version="1.0" encoding="UTF-8"?>
<!-- SPDX-License-Identifier: GPL-2.0-or-later -->
<!DOCTYPE section PUBLIC "-//OASIS//DTD DocBook XML V4.4//EN"
"http://www.oasis-open.org/docbook/xml/4.4/docbookx.dtd">

<section id="mcptt_al.params_service">
	<title>Parameters: Service</title>
	<para>A wrong value of any parameter stops start-up with a message that names
	it.</para>
	<section id="mcptt_al.p.roles">
		<title><varname>roles</varname> (string)</title>
		<para>The functions that this node hosts. It reaches the others by SIP, at
		their PSI or route. See <filename>doc/ims.md</filename>.</para>
		<para><emphasis>Default: all three. Range: originating, controlling and
		terminating, separated by commas.</emphasis></para>
		<example>
			<title>Set <varname>roles</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "roles", "originating,terminating")
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.originating_psi">
		<title><varname>originating_psi</varname> (string)</title>
		<para>The public service identity (PSI) of the originating participating
		function, which clients call. Several roles may share one PSI.</para>
		<para><emphasis>Default: none; a node that hosts the role must set it. Range:
		a SIP URI of up to 255 bytes.</emphasis></para>
		<example>
			<title>Set <varname>originating_psi</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "originating_psi", "sip:mcptt-orig@mcptt.test")
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.controlling_psi">
		<title><varname>controlling_psi</varname> (string)</title>
		<para>The PSI of the controlling function. Only a peer may enter there.</para>
		<para><emphasis>Default: none; a node that hosts the role must set it. Range:
		a SIP URI of up to 255 bytes.</emphasis></para>
		<example>
			<title>Set <varname>controlling_psi</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "controlling_psi", "sip:mcptt-al@mcptt.test")
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.terminating_psi">
		<title><varname>terminating_psi</varname> (string)</title>
		<para>The PSI of the terminating participating function. Only a peer may enter
		there.</para>
		<para><emphasis>Default: none; a node that hosts the role must set it. Range:
		a SIP URI of up to 255 bytes.</emphasis></para>
		<example>
			<title>Set <varname>terminating_psi</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "terminating_psi", "sip:mcptt-term@mcptt.test")
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.trusted">
		<title><varname>trusted</varname> (string)</title>
		<para>A source whose P-Asserted-Identity is believed. One value may list
		several, with commas between.</para>
		<para><emphasis>Default: nobody. Range: an IP address or a CIDR network; up to
		64 values.</emphasis></para>
		<example>
			<title>Set <varname>trusted</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "trusted", "192.0.2.0/24")
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.peer_psi">
		<title><varname>peer_psi</varname> (string)</title>
		<para>The PSI of another MCPTT server. A request is a peer's if it comes from
		a trusted address and asserts this identity. A peer's mcptt-calling-user-id is
		believed, and that caller's rights are not checked again.</para>
		<para><emphasis>Default: no peers. Range: a SIP URI of up to 255 bytes; up to
		64 values.</emphasis></para>
		<example>
			<title>Set <varname>peer_psi</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "peer_psi", "sip:mcptt-orig@peer.test")
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.controlling_route">
		<title><varname>controlling_route</varname> (string)</title>
		<para>The controlling function for callers whose MCPTT ID is in a domain;
		<literal>*</literal> stands for any other domain. Once a route is set, a
		caller who matches none gets 404 with warning 142.</para>
		<para><emphasis>Default: controlling_psi for everyone. Range:
		domain=PSI; up to 64 values.</emphasis></para>
		<example>
			<title>Set <varname>controlling_route</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "controlling_route", "mcptt.test=sip:mcptt-al@mcptt.test")
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.terminating_route">
		<title><varname>terminating_route</varname> (string)</title>
		<para>The terminating function for callees whose MCPTT ID is in a domain;
		<literal>*</literal> stands for any other domain. Once a route is set, a call
		to a user who matches none gets 480.</para>
		<para><emphasis>Default: terminating_psi for everyone. Range: domain=PSI; up
		to 64 values.</emphasis></para>
		<example>
			<title>Set <varname>terminating_route</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "terminating_route", "partner.test=sip:mcptt-term@partner.test")
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.profile_dir">
		<title><varname>profile_dir</varname> (string)</title>
		<para>The folder of TS 24.484 user profiles, <literal>*.xml</literal>.</para>
		<para><filename>doc/profiles.md</filename> says what is read. A file is refused, and
		grants nothing, in these cases:</para>
		<itemizedlist>
			<listitem><para>It cannot be read, is not a regular file, or is over 1
			MiB.</para></listitem>
			<listitem><para>The XML is malformed, has a DOCTYPE (even in a comment), is deeper
			than 32, or has another root or namespace.</para></listitem>
			<listitem><para>It is neither UTF-8 nor UTF-16, and its XML declaration does not
			name its encoding.</para></listitem>
			<listitem><para>There is no ID, there are two different ones, or an identity is
			not a valid URI.</para></listitem>
			<listitem><para>Status or a right is not true, false, 1 or 0, or is given twice
			with different values.</para></listitem>
			<listitem><para>The call list holds bare text, an unknown element, or users hidden
			in an extension.</para></listitem>
			<listitem><para>MCPTTUserID, Status, ruleset or a part of the call list has the
			wrong place, case or namespace.</para></listitem>
		</itemizedlist>
		<para><emphasis>Default: none; a participating function needs it or xcap_root.
		Range: a readable folder.</emphasis></para>
		<example>
			<title>Set <varname>profile_dir</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "profile_dir", "/etc/kamailio/profiles")
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.strict_rights">
		<title><varname>strict_rights</varname> (int)</title>
		<para>With 1, the profiles are read more narrowly than TS 24.379 asks. An empty or
		absent call list names nobody, and
		<literal>allow-private-call-to-any-user</literal> stops at the domain of the
		caller's MCPTT ID; both give 403 with warning 144, for either type of call. A
		telephone number has a domain only by its phone-context. The listener of a
		local-init call needs the remote-init right; otherwise the caller gets 480 with
		warning 100.</para>
		<para>The first two are checked by the originating function, and the third by the
		terminating one. A running call is held to all three. A new installation's
		<literal>settings.cfg</literal> sets 1. A package that is upgraded from before 1.0
		keeps 0, until you delete <literal>before-1.0.cfg</literal> beside that file. If you
		kept an older <literal>settings.cfg</literal>, set the parameter there yourself.</para>
		<para><emphasis>Default: 0. Range: 0 or 1.</emphasis></para>
		<example>
			<title>Set <varname>strict_rights</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "strict_rights", 1)
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.protected_user">
		<title><varname>protected_user</varname> (string)</title>
		<para>An MCPTT ID that is never the talker of a remote-init call, whatever the
		profiles and permits say. The caller gets 403 with warning 100. The user's own
		local-init call is allowed. Case and the parameters of a SIP URI are ignored. A
		server checks this in whichever role it hosts, so it also holds against a peer. A
		call that a restart restores is held to it.</para>
		<para><emphasis>Default: none. Range: an MCPTT ID; up to 64
		times.</emphasis></para>
		<example>
			<title>Set <varname>protected_user</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "protected_user", "sip:chief@mcptt.test")
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.permit_required">
		<title><varname>permit_required</varname> (int)</title>
		<para>With 1, a remote-init call needs a running permit for its listener and
		talker (<literal>mcptt_al.permit</literal>) as well as the right; otherwise the
		caller gets 403 with warning 100. The call ends with the cause
		<literal>permit-ended</literal> when its permit runs out or is revoked, unless
		another covers it. Neither party is told why. A local-init call never needs one.
		With 0, a permit that fits is only noted in the call's record.</para>
		<para>A server checks this in whichever role it hosts, against its own permits.
		Where the roles are on separate servers, set it and grant the permits on one of
		them, usually the controlling function. Give all nodes of a cluster the same
		value.</para>
		<para><emphasis>Default: 0. Range: 0 or 1.</emphasis></para>
		<example>
			<title>Set <varname>permit_required</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "permit_required", 1)
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.max_calls">
		<title><varname>max_calls</varname> (int)</title>
		<para>The most calls at once. Past it, the answer is 500 with
		Retry-After.</para>
		<para><emphasis>Default: 10000. Range: 1 to 10000000.</emphasis></para>
		<example>
			<title>Set <varname>max_calls</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "max_calls", 2000)
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.max_calls_per_listener">
		<title><varname>max_calls_per_listener</varname> (int)</title>
		<para>The most talkers that one user hears at once. Past it, the answer is 403
		with warning 100.</para>
		<para><emphasis>Default: 256. Range: 1 to 10000000.</emphasis></para>
		<example>
			<title>Set <varname>max_calls_per_listener</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "max_calls_per_listener", 8)
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.warning_host">
		<title><varname>warning_host</varname> (string)</title>
		<para>The host in our Warning headers.</para>
		<para><emphasis>Default: the host of the first hosted role's PSI. Range: a host, with or
		without a port, of up to 255 bytes.</emphasis></para>
		<example>
			<title>Set <varname>warning_host</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "warning_host", "al.mcptt.test")
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.event_callback">
		<title><varname>event_callback</varname> (string)</title>
		<para>The KEMI function that runs in place of the event routes. Its argument
		is the event's name, such as <literal>mcptt_al:released</literal>.</para>
		<para><emphasis>Default: none. Range: a function name.</emphasis></para>
		<example>
			<title>Set <varname>event_callback</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "event_callback", "ksr_mcptt_al_event")
</programlisting>
		</example>
	</section>
</section>
