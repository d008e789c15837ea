<?xml version="1.0" encoding="UTF-8"?>
<!-- SPDX-License-Identifier: GPL-2.0-or-later -->
<!DOCTYPE section PUBLIC "-//OASIS//DTD DocBook XML V4.4//EN"
"http://www.oasis-open.org/docbook/xml/4.4/docbookx.dtd">

<section id="mcptt_al.counters">
	<title>Counters</title>
	<para>They are in the group <literal>mcptt_al</literal>: <literal>kamcmd
	stats.get_statistics mcptt_al:</literal> shows them.</para>
	<para>With the include's <literal>MCPTT_AL_METRICS</literal>, the page
	<filename>/metrics/mcptt_al</filename> has each counter as
	<literal>mcptt_al_NAME</literal>. It adds <literal>refusals_total</literal> by warning,
	<literal>releases_total</literal> by cause, the <literal>setup_seconds</literal>
	histogram, <literal>draining</literal>, <literal>database_failing</literal> and
	<literal>build_info</literal>, with the version. <filename>/metrics</filename> is
	xhttp_prom's page, which has no labels, and no help texts for <command>promtool check
	metrics</command>.</para>
	<variablelist>
		<varlistentry>
			<term><varname>calls_current</varname></term>
			<listitem><para>Calls in memory, those in set-up and release
			included.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>calls_established</varname></term>
			<listitem><para>Calls set up.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>calls_cancelled</varname></term>
			<listitem><para>Calls that the caller gave up in set-up.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>calls_refused</varname></term>
			<listitem><para>Requests refused and calls failed in
			set-up.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>sessions_current</varname></term>
			<listitem><para>Pre-established sessions in memory.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>refused_100</varname></term>
			<listitem><para>Refusals with warning 100: not allowed, by local policy or by
			the script.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>refused_101</varname></term>
			<listitem><para>Refusals with warning 101: service authorisation
			failed.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>refused_104</varname></term>
			<listitem><para>Refusals with warning 104: no isfocus.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>refused_107</varname></term>
			<listitem><para>Refusals with warning 107: no right to private
			calls.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>refused_127</varname></term>
			<listitem><para>Refusals with warning 127: the callee may not be
			called.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>refused_139</varname></term>
			<listitem><para>Refusals with warning 139: an XML signature that is
			wrong or missing. A <literal>BYE</literal> that is refused so still
			ends its call.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>refused_140</varname></term>
			<listitem><para>Refusals with warning 140: XML that cannot be
			decrypted.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>refused_141</varname></term>
			<listitem><para>Refusals with warning 141: the caller has no
			binding.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>refused_142</varname></term>
			<listitem><para>Refusals with warning 142: no controlling
			function.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>refused_144</varname></term>
			<listitem><para>Refusals with warning 144: no right to call this
			user.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>refused_145</varname></term>
			<listitem><para>Refusals with warning 145: not exactly one called
			party.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>refused_154</varname></term>
			<listitem><para>Refusals with warning 154: no right to this type of ambient
			call.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>refused_other</varname></term>
			<listitem><para>Refusals with another warning, or none.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>released_listener</varname></term>
			<listitem><para>Releases because the listener hung up.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>released_talker</varname></term>
			<listitem><para>Releases because the talker hung up.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>released_administrator_action</varname></term>
			<listitem><para>Releases because the administrator asked.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>released_private_call_expiry</varname></term>
			<listitem><para>Releases because <literal>max_duration</literal> ran
			out.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>released_call_request_for_listened_to_client</varname></term>
			<listitem><para>Releases because someone called the talker.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>released_call_request_initiated_by_listened_to_client</varname></term>
			<listitem><para>Releases because the talker made another
			call.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>released_no_ack</varname></term>
			<listitem><para>Releases because our 200 got no ACK, or our Connect no
			Acknowledgement.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>released_session_expired</varname></term>
			<listitem><para>Releases because the session was not
			refreshed.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>released_party_gone</varname></term>
			<listitem><para>Releases because a party no longer knew the dialog, or did
			not answer.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>released_binding_ended</varname></term>
			<listitem><para>Releases because a party lost its binding.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>released_right_withdrawn</varname></term>
			<listitem><para>Releases because a profile no longer grants what the call
			needed.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>released_permit_ended</varname></term>
			<listitem><para>Releases because the call's last permit ran out or was
			revoked.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>released_relay_lost</varname></term>
			<listitem><para>Releases because the relay had lost the call, or did not
			answer.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>released_restart</varname></term>
			<listitem><para>Releases because the call could not go on after a
			restart.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>released_node_lost</varname></term>
			<listitem><para>Releases of the calls of a node that was lost.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>released_node_isolated</varname></term>
			<listitem><para>Releases because this node fell out of its
			cluster.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>released_failure</varname></term>
			<listitem><para>Releases because the relay or a change of media failed, or a
			client refused our Connect.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>byes_unanswered</varname></term>
			<listitem><para>Calls whose talker did not answer our first BYE, or
			acknowledged no Disconnect.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>audit_backlog</varname></term>
			<listitem><para>Writes that are not yet on disk.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>audit_spooled</varname></term>
			<listitem><para>Always 0. It remains for programs that read it.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>probes_answered</varname></term>
			<listitem><para>Probes whose answer showed that the party is still
			there.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>writes_set_aside</varname></term>
			<listitem><para>Writes that a constraint, trigger or limit of the database
			rejected. Each is logged, and its call is refused or ended.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>audit_left_out</varname></term>
			<listitem><para>Refusals that got no record of their own.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>log_left_out</varname></term>
			<listitem><para>Bindings made or removed that got no event of their own; one
			event every 10 seconds counts them. The limit for an MCPTT ID is 50 events at
			once and then one a minute. For all users together it is 20,000 at once and then
			two a second.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>checkpoints_failed</varname></term>
			<listitem><para>Times that the checkpoint's file could not be
			written.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>log_breaks</varname></term>
			<listitem><para>Times that this run found its log cut, changed or added to. See
			<literal>audit_dir</literal>.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>floor_dropped</varname></term>
			<listitem><para>Floor packets that were malformed, came from a wrong address,
			or lacked their leg's key. It includes the next two.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>floor_forged</varname></term>
			<listitem><para>SRTCP packets that named their leg's key, but were not
			authentic.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>floor_replayed</varname></term>
			<listitem><para>Authentic SRTCP packets that had come before, belonged to another
			call, or were the server's own.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>profiles_loaded</varname></term>
			<listitem><para>Profiles in use.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>permits_current</varname></term>
			<listitem><para>Permits held in memory.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>profiles_refused</varname></term>
			<listitem><para>Files that the last load refused.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>kms_keys_end</varname></term>
			<listitem><para>The Unix time from which <varname>kms_keys</varname> has no keys
			for the key period, or 0 if it is not set.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>tokens_accepted</varname></term>
			<listitem><para>Access tokens that verified.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>xcap_users</varname></term>
			<listitem><para>Users in the XCAP cache.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>key_uploads_accepted</varname></term>
			<listitem><para>Uploaded keys that went into a binding.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>key_uploads_refused</varname></term>
			<listitem><para>Key uploads that failed a check. The log has each
			cause.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>key_uploads_no_room</varname></term>
			<listitem><para>Sign-ins that found the queue of the key processes
			full. They are not in the audit.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>key_uploads_waiting</varname></term>
			<listitem><para>Sign-ins that wait for a key process, or are with
			one.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>xcap_fetched</varname></term>
			<listitem><para>Profiles taken from the XCAP server.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>xcap_unchanged</varname></term>
			<listitem><para>Profiles confirmed by 304.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>xcap_refused</varname></term>
			<listitem><para>Answers that left a user with no
			profile.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>xcap_failed</varname></term>
			<listitem><para>Fetches that got no answer, 408, 429 or
			5xx.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>xcap_expired</varname></term>
			<listitem><para>Profiles that passed
			<literal>xcap_max_age</literal>.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>xcap_no_room</varname></term>
			<listitem><para>Times that a user did not fit in the
			cache.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>relay_closes_pending</varname></term>
			<listitem><para>Relay sessions that wait to be closed.</para></listitem>
		</varlistentry>
		<varlistentry>
			<term><varname>relay_closes_given_up</varname></term>
			<listitem><para>Closes that the relay never confirmed.</para></listitem>
		</varlistentry>
	</variablelist>
</section>
