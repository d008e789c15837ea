<?xml version="1.0" encoding="UTF-8"?>
<!-- SPDX-License-Identifier: GPL-2.0-or-later -->
<!DOCTYPE section PUBLIC "-//OASIS//DTD DocBook XML V4.4//EN"
"http://www.oasis-open.org/docbook/xml/4.4/docbookx.dtd">

<section id="mcptt_al.rpc">
	<title>RPC Commands</title>
	<para>A command takes its arguments in order, and then further ones as words
	of the form <literal>name=value</literal>; in JSON-RPC, each such word is a
	string in the array of parameters. An argument that is missing, wrong or not
	understood gets fault 400, and the command does nothing. Each command takes
	<literal>by=</literal>, the name of the person for whom it acts, which is
	logged.</para>
	<para>Kamailio's transports lose a reply above about 128 KiB. So the lists of
	calls, sessions, bindings, users, permits and keys are in the order of their
	first field, and take these arguments:</para>
	<itemizedlist>
		<listitem><para><literal>limit=</literal> gives a page of at most that many
		rows, and fewer if they would not fit. Rows with the same first field stay
		together.</para></listitem>
		<listitem><para><literal>after=</literal> takes the first field of the last
		row of the page before. The list ends with an empty page.</para></listitem>
		<listitem><para><literal>user=</literal> keeps the rows that name an
		identity, and <literal>search=</literal> those that hold a text, in any
		ASCII case.</para></listitem>
		<listitem><para><literal>count=yes</literal> gives one row instead, with the
		<literal>count</literal> of the rows that pass the filters.</para></listitem>
	</itemizedlist>
	<section id="mcptt_al.rpc.list">
		<title><function>mcptt_al.list</function></title>
		<para>Lists the calls, each with <literal>id</literal>,
		<literal>listening</literal>, <literal>listened_to</literal>,
		<literal>type</literal>, <literal>state</literal>, and in seconds its
		<literal>duration</literal> and the time <literal>left</literal>. A call that
		has a <literal>permit</literal> also has its <literal>reason</literal>. In a
		cluster it lists all nodes' calls, each with its <literal>node</literal>,
		unless the first argument is "local". Its own filters are
		<literal>id=</literal>, <literal>listening=</literal>,
		<literal>listened_to=</literal>, <literal>not_listened_to=</literal>,
		<literal>type=</literal>, <literal>state=</literal> and
		<literal>node=</literal>.</para>
		<example>
			<title>Use <function>mcptt_al.list</function></title>
			<programlisting format="linespecific">
kamcmd mcptt_al.list listening=sip:dispatcher@mcptt.test limit=100
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.rpc.release">
		<title><function>mcptt_al.release</function></title>
		<para>Releases a call with the reason <literal>administrator-action</literal>.
		Arguments: the call's id; or the listening ID, the listened-to ID and the
		type. Write <literal>id=</literal> before an id, or kamcmd may take it for a
		number. Fault 404 if there is no such call.</para>
		<example>
			<title>Use <function>mcptt_al.release</function></title>
			<programlisting format="linespecific">
kamcmd mcptt_al.release id=5d1f0c7e9b3a4c21 by=Alex
kamcmd mcptt_al.release sip:dispatcher@mcptt.test sip:officer1@mcptt.test remote-init
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.rpc.release_all">
		<title><function>mcptt_al.release_all</function></title>
		<para>Releases every call likewise, and returns their number as
		<literal>released</literal>. In a cluster that is every node's calls, unless the
		argument is "local". With any other argument it ends nothing.</para>
		<example>
			<title>Use <function>mcptt_al.release_all</function></title>
			<programlisting format="linespecific">
kamcmd mcptt_al.release_all
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.rpc.audit">
		<title><function>mcptt_al.audit</function></title>
		<para>Returns a page of audit records, oldest first. The arguments may be left
		out from the right: the MCPTT ID of either party, or <literal>*</literal>; the
		earliest start, in seconds from 1970; the size of the page, by default 100 and
		at most 250; and the <literal>seq</literal> of the last record of the page
		before. Fault 500 if the database cannot be read.
		<filename>doc/audit.md</filename> lists the fields.</para>
		<para>By name, those are <literal>user=</literal>, <literal>since=</literal>,
		<literal>limit=</literal> and <literal>after=</literal>. There are also
		<literal>role=listening</literal> or <literal>listened_to</literal>, for the user's
		part; <literal>kind=call</literal> or <literal>refusal</literal>;
		<literal>id=</literal>; <literal>until=</literal>, before which a record began; and
		<literal>order=newest</literal>.</para>
		<para>Records come in the order of <literal>began</literal>. <literal>seq</literal> is
		for paging, not for following the audit: a record changes until it ends, and may arrive
		behind one that began later.</para>
		<para>A page ends early at 120 KiB, so only an empty one is the last. With a limit
		above 100, the fields from <literal>listening_device</literal> on are left out where
		they are empty. Each reading is logged.</para>
		<para><literal>seq</literal> serves for paging, and not for following the audit: a
		record changes until it ends, and may arrive behind a later one.</para>
		<example>
			<title>Use <function>mcptt_al.audit</function></title>
			<programlisting format="linespecific">
kamcmd mcptt_al.audit sip:officer1@mcptt.test 0 20
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.rpc.audit_counts">
		<title><function>mcptt_al.audit_counts</function></title>
		<para>Takes 2 to 400 rising times, in seconds from 1970. For each stretch between two
		it returns <literal>since</literal>, and the <literal>calls</literal> and
		<literal>refusals</literal> that began in it. Calls that still run are not counted.
		It takes <literal>user=</literal> and <literal>role=</literal>, and is logged, as
		<function>mcptt_al.audit</function> is.</para>
		<example>
			<title>Use <function>mcptt_al.audit_counts</function></title>
			<programlisting format="linespecific">
kamcmd mcptt_al.audit_counts bounds=1767225600,1767312000,1767398400
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.rpc.log">
		<title><function>mcptt_al.log</function></title>
		<para>Enters an event of the kind <literal>action</literal> in the log, and returns
		once it is committed. It takes a word of up to 64 letters, digits, hyphens, dots or
		underscores, and optionally up to 8000 bytes of UTF-8. Fault 500 if that takes longer
		than <literal>record_timeout</literal>; the event may then still be logged.</para>
		<example>
			<title>Use <function>mcptt_al.log</function></title>
			<programlisting format="linespecific">
kamcmd mcptt_al.log review "January's calls" by=auditor
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.rpc.sessions">
		<title><function>mcptt_al.sessions</function></title>
		<para>Lists the pre-established sessions, each with <literal>id</literal>,
		<literal>uri</literal>, <literal>impu</literal>, <literal>mcptt_id</literal>,
		<literal>state</literal> and <literal>call</literal>, the id of its call or
		empty. The state is <literal>idle</literal>, <literal>calling</literal>,
		<literal>in-call</literal>, <literal>disconnecting</literal>, or
		<literal>called</literal> while its ports serve a call to its user.
		Its own filter is <literal>state=</literal>. In a cluster it lists this
		node's.</para>
		<example>
			<title>Use <function>mcptt_al.sessions</function></title>
			<programlisting format="linespecific">
kamcmd mcptt_al.sessions
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.rpc.end_sessions">
		<title><function>mcptt_al.end_sessions</function></title>
		<para>Ends each pre-established session of a public user identity by BYE, and
		the calls in them. Fault 404 if it has none.</para>
		<example>
			<title>Use <function>mcptt_al.end_sessions</function></title>
			<programlisting format="linespecific">
kamcmd mcptt_al.end_sessions sip:dispatcher@mcptt.test
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.rpc.bind">
		<title><function>mcptt_al.bind</function></title>
		<para>Binds a public user identity to an MCPTT ID, in place of any binding
		that the identity had. Arguments: the identity, the ID, and the seconds, at
		least 1.</para>
		<example>
			<title>Use <function>mcptt_al.bind</function></title>
			<programlisting format="linespecific">
kamcmd mcptt_al.bind sip:officer1@mcptt.test sip:officer1@mcptt.test 3600
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.rpc.unbind">
		<title><function>mcptt_al.unbind</function></title>
		<para>Removes the binding of a public user identity. That ends its calls and
		pre-established sessions. Fault 404 if it has none.</para>
		<example>
			<title>Use <function>mcptt_al.unbind</function></title>
			<programlisting format="linespecific">
kamcmd mcptt_al.unbind sip:officer1@mcptt.test
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.rpc.bindings">
		<title><function>mcptt_al.bindings</function></title>
		<para>Lists the bindings, each with <literal>impu</literal>,
		<literal>mcptt_id</literal> and <literal>expires</literal>, the seconds
		left. One from a core also has <literal>identities</literal>,
		<literal>device</literal>, <literal>shared</literal>, and
		<literal>confirmed</literal>, which is 1 once the reg event has listed it.
		Its own filters are <literal>impu=</literal> and
		<literal>mcptt_id=</literal>.</para>
		<example>
			<title>Use <function>mcptt_al.bindings</function></title>
			<programlisting format="linespecific">
kamcmd mcptt_al.bindings
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.rpc.users">
		<title><function>mcptt_al.users</function></title>
		<para>Lists the profiles that are in force, from the folder or from the XCAP
		cache. Each has <literal>mcptt_id</literal>, and 0 or 1 for
		<literal>default</literal> (it counts unless another is selected),
		<literal>remote_init</literal>, <literal>local_init</literal>,
		<literal>any_user</literal>, <literal>may_call</literal>,
		<literal>may_be_called</literal> and
		<literal>has_call_list</literal>. <literal>call_list</literal> has the first
		50,000 bytes of the list's IDs, and <literal>call_list_size</literal> counts
		them all. Its own filters are <literal>default=</literal>,
		<literal>remote_init=</literal> and <literal>local_init=</literal>.</para>
		<example>
			<title>Use <function>mcptt_al.users</function></title>
			<programlisting format="linespecific">
kamcmd mcptt_al.users remote_init=1 limit=100
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.rpc.reload">
		<title><function>mcptt_al.reload</function></title>
		<para>Reads <literal>profile_dir</literal> again and swaps all profiles at
		once. Returns the number <literal>loaded</literal>, and
		<literal>refused</literal> with the <literal>file</literal>,
		<literal>line</literal> and <literal>cause</literal> of each refused file. If
		the folder cannot be read, the fault is 500 and the profiles stay. With
		<literal>xcap_root</literal> it only gives a fault. A call that has lost a
		right is ended.</para>
		<para>It also returns <literal>warnings</literal>, with the same fields, for each
		listener who may hear anyone and each element that is passed over but looks meant;
		and <literal>listeners</literal>, whose <literal>reach</literal> says whom the
		user of each <literal>file</literal> may hear. These two lists end after about 16
		KB each, and <literal>left_out</literal> counts the rest;
		<literal>mcptt-al-profile</literal> shows them all.</para>
		<para>Each profile whose rights or call list have changed is logged as a
		<literal>rights</literal> event: at a reload, after a fetch by XCAP, and at the
		start, against what was last logged. The event has up to 12 KB of the call list.
		One load logs up to 1000 profiles or 1 MiB, the listeners first, and counts the
		rest in a <literal>rights-left-out</literal> event. A start with other values of
		<literal>strict_rights</literal>, <literal>protected_user</literal> or
		<literal>permit_required</literal> logs a <literal>scope</literal> event.</para>
		<example>
			<title>Use <function>mcptt_al.reload</function></title>
			<programlisting format="linespecific">
kamcmd mcptt_al.reload
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.rpc.explain">
		<title><function>mcptt_al.explain</function></title>
		<para>Runs the checks for a faultless request without calling. Arguments: the
		caller's ID, the target's ID, the type, and optionally the word
		<literal>rights</literal>. With that word, both users are taken as signed in and
		free, and permits are left out, so the answer rests on the profiles,
		<literal>strict_rights</literal> and <literal>protected_user</literal> alone. With
		XCAP it then waits up to a second for the profiles.</para>
		<para>Returns <literal>verdict</literal> (a sentence that begins with Yes or No),
		<literal>allowed</literal>, <literal>authorised</literal> (what
		<literal>allowed</literal> would be with <literal>rights</literal>; with XCAP, false while either user is off
		duty),
		<literal>status</literal>, <literal>warning</literal> (the text that would be
		sent), <literal>cause</literal> (the text, sent or not), <literal>permit</literal>
		(the id of the one that fits, or empty) and <literal>checks</literal>. Each check
		has <literal>role</literal>, <literal>clause</literal>, <literal>check</literal>
		and <literal>result</literal>: <literal>pass</literal>, <literal>fail</literal> or
		<literal>skipped</literal>. A check that a parameter adds has that parameter's
		name as its clause. The command does not know whether the callee's radio is on and
		registered.</para>
		<example>
			<title>Use <function>mcptt_al.explain</function></title>
			<programlisting format="linespecific">
kamcmd mcptt_al.explain sip:dispatcher@mcptt.test sip:officer1@mcptt.test remote-init
kamcmd mcptt_al.explain sip:dispatcher@mcptt.test sip:officer1@mcptt.test remote-init rights
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.rpc.permit">
		<title><function>mcptt_al.permit</function></title>
		<para>Grants a permit; see <literal>permit_required</literal>. Arguments: the
		listening ID, the listened-to ID, seconds (1 to 31622400, which is 366 days), the
		reason, the authoriser, and optionally a reference. A permit gives no right, and
		its users need not be signed in.</para>
		<para>The texts are any UTF-8 without NUL, and are kept exactly: up to 2000 bytes
		of reason, and 255 of each other. A text that is too long or not UTF-8 gives fault
		400. So does one that arrives as a number, because kamcmd turns 0042 into 42:
		write <literal>s:0042</literal>. Give a reference that may hold an equals sign as
		<literal>reference=TEXT</literal>. Kamailio's JSON reader drops the escape of NUL,
		and of half a surrogate pair, before the module sees the text.</para>
		<para>The command answers once the permit is committed, with its
		<literal>id</literal>, <literal>listening</literal>,
		<literal>listened_to</literal>, <literal>granted</literal>,
		<literal>ends</literal>, <literal>seconds</literal> (those left),
		<literal>reason</literal>, <literal>authoriser</literal> and
		<literal>reference</literal>. After fault 500 it is not granted: the database is
		away, or 10000 permits are running. A permit outlives a restart, and holds on
		every node of a cluster.</para>
		<para>A call's record names the newest permit that fitted at its start. The log
		has the events <literal>permit</literal>, <literal>revoke</literal>,
		<literal>permit-expired</literal> (from each node that held it) and
		<literal>permit-used</literal> (a running call has passed to another
		permit).</para>
		<example>
			<title>Use <function>mcptt_al.permit</function></title>
			<programlisting format="linespecific">
kamcmd mcptt_al.permit sip:dispatcher@mcptt.test sip:officer1@mcptt.test 900 "No answer to two calls" "Duty inspector" s:0042
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.rpc.permits">
		<title><function>mcptt_al.permits</function></title>
		<para>Lists the running permits, oldest first, with the fields of
		<literal>mcptt_al.permit</literal>. Besides the filters and pages of every list,
		it takes <literal>id=</literal>, <literal>listening=</literal>,
		<literal>listened_to=</literal> and <literal>not_listened_to=</literal>. Past
		permits are in the log.</para>
		<example>
			<title>Use <function>mcptt_al.permits</function></title>
			<programlisting format="linespecific">
kamcmd mcptt_al.permits listened_to=sip:officer1@mcptt.test
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.rpc.revoke">
		<title><function>mcptt_al.revoke</function></title>
		<para>Revokes the permit with that id, and returns it once that is committed.
		Fault 404 if no such permit is running. If the database cannot be written, the
		permit no longer counts on this node, but the fault is 500: repeat the command
		later.</para>
		<example>
			<title>Use <function>mcptt_al.revoke</function></title>
			<programlisting format="linespecific">
kamcmd mcptt_al.revoke 68f1d2a4c73b905f
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.rpc.reload_token_keys">
		<title><function>mcptt_al.reload_token_keys</function></title>
		<para>Reads <literal>token_keys</literal> again and returns the number of keys
		<literal>loaded</literal>. Fault 400 if it is not set. After fault 500, which
		gives the cause, the old keys stay.</para>
		<example>
			<title>Use <function>mcptt_al.reload_token_keys</function></title>
			<programlisting format="linespecific">
kamcmd mcptt_al.reload_token_keys
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.rpc.xcap_refresh">
		<title><function>mcptt_al.xcap_refresh</function></title>
		<para>Queues a fetch of the profile of an MCPTT ID, and returns
		<literal>queued</literal> without waiting. With no argument it takes all
		cached users and the service configuration, from its file too. Fault 400 if
		there is no source to read; 500 if the cache is full or the file
		unreadable.</para>
		<example>
			<title>Use <function>mcptt_al.xcap_refresh</function></title>
			<programlisting format="linespecific">
kamcmd mcptt_al.xcap_refresh sip:officer1@mcptt.test
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.rpc.service">
		<title><function>mcptt_al.service</function></title>
		<para>Returns the values in force: <literal>max_duration</literal> in seconds;
		<literal>floor_interval</literal>, <literal>connect_interval</literal> and
		<literal>disconnect_interval</literal> in milliseconds;
		<literal>floor_count</literal>, <literal>connect_count</literal> and
		<literal>disconnect_count</literal>.</para>
		<example>
			<title>Use <function>mcptt_al.service</function></title>
			<programlisting format="linespecific">
kamcmd mcptt_al.service
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.rpc.set_key">
		<title><function>mcptt_al.set_key</function></title>
		<para>Sets an XML key, which wins over the file's until Kamailio stops.
		Arguments: <literal>client</literal>, the public identity and the MCPTT ID, or
		<literal>peer</literal> and the PSI; then the key ID and the key, in 8 and 32
		hexadecimal digits.</para>
		<example>
			<title>Use <function>mcptt_al.set_key</function></title>
			<programlisting format="linespecific">
kamcmd mcptt_al.set_key peer sip:mcptt-al@partner.test s:30000001 s:$KEY
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.rpc.remove_key">
		<title><function>mcptt_al.remove_key</function></title>
		<para>Removes an XML key. Arguments: <literal>client</literal> and a public
		identity, or <literal>peer</literal> and a PSI. Fault 404 if it has
		none.</para>
		<example>
			<title>Use <function>mcptt_al.remove_key</function></title>
			<programlisting format="linespecific">
kamcmd mcptt_al.remove_key peer sip:mcptt-al@partner.test
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.rpc.keys">
		<title><function>mcptt_al.keys</function></title>
		<para>Lists the XML keys, each with <literal>name</literal>,
		<literal>kind</literal>, <literal>key_id</literal>, <literal>source</literal>
		(<literal>file</literal> or <literal>rpc</literal>) and a client's
		<literal>mcptt_id</literal>. The keys themselves are not shown. Its own
		filters are <literal>kind=</literal> and <literal>source=</literal>.</para>
		<example>
			<title>Use <function>mcptt_al.keys</function></title>
			<programlisting format="linespecific">
kamcmd mcptt_al.keys
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.rpc.reload_keys">
		<title><function>mcptt_al.reload_keys</function></title>
		<para>Reads <literal>xml_keys</literal> and <literal>kms_keys</literal> again, on
		this node. It returns the number of keys <literal>loaded</literal> from the first,
		and of <literal>key_periods</literal> from the second. Fault 400 if neither is set.
		After fault 500, which gives the line and the cause, all the old keys stay.</para>
		<example>
			<title>Use <function>mcptt_al.reload_keys</function></title>
			<programlisting format="linespecific">
kamcmd mcptt_al.reload_keys
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.rpc.nodes">
		<title><function>mcptt_al.nodes</function></title>
		<para>Lists the nodes of the cluster, each with <literal>node</literal>,
		<literal>state</literal> (up or lost), <literal>silent_ms</literal> since it
		renewed its lease, and <literal>heir</literal>, the node that took over a lost node's
		calls. It fails while this node is cut off or catching up.</para>
		<example>
			<title>Use <function>mcptt_al.nodes</function></title>
			<programlisting format="linespecific">
kamcmd mcptt_al.nodes
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.rpc.status">
		<title><function>mcptt_al.status</function></title>
		<para>Returns this node's health: <literal>shortage</literal>, which says why
		it can take no call, or is empty; <literal>database</literal>, which is "down"
		if the last commit has failed or is stalled, and else "up"; the numbers of
		<literal>calls</literal> and <literal>sessions</literal>; and
		<literal>relays</literal>, each with <literal>url</literal> and
		<literal>state</literal> (up, late, down or disabled). It pings each relay,
		and waits 100 ms at most for one that was not late before.</para>
		<para>It also returns what a tool must know: the module's
		<literal>version</literal>, <literal>node</literal>,
		<literal>cluster</literal>, <literal>profile_source</literal> (folder, xcap or
		none), <literal>profile_dir</literal>, <literal>profiles_read</literal> (the
		last load, in milliseconds from 1970), <literal>strict_rights</literal>,
		<literal>permit_required</literal> and
		<literal>protected_users</literal>.</para>
		<example>
			<title>Use <function>mcptt_al.status</function></title>
			<programlisting format="linespecific">
kamcmd mcptt_al.status
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.rpc.drain">
		<title><function>mcptt_al.drain</function></title>
		<para>With "on", new calls and new sessions get 500 with Retry-After until "off" or a
		restart. Running calls and releases go on. Without an argument nothing changes. Returns
		draining (0 or 1) and the numbers of calls and sessions that are left.
		In a cluster, each session is also ended once it is idle.</para>
		<example>
			<title>Use <function>mcptt_al.drain</function></title>
			<programlisting format="linespecific">
kamcmd mcptt_al.drain on
</programlisting>
		</example>
	</section>
</section>
