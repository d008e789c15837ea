<?xml version="1.0" encoding="UTF-8"?>
<!-- SPDX-License-Identifier: GPL-2.0-or-later -->
<!DOCTYPE section PUBLIC "-//OASIS//DTD DocBook XML V4.4//EN"
"http://www.oasis-open.org/docbook/xml/4.4/docbookx.dtd">

<section id="mcptt_al.params_storage">
	<title>Parameters: Storage and Audit</title>
	<para>See <filename>doc/audit.md</filename> for the records, and
	<filename>doc/database.md</filename> for the schema and backup.</para>
	<section id="mcptt_al.p.db_url">
		<title><varname>db_url</varname> (string)</title>
		<para>The database for the audit and for what outlives a restart. The module
		creates its tables at the first start, and upgrades older ones. Kamailio does not start if the database
		cannot be read, or if a table has an unknown version.</para>
		<para><emphasis>Default: none; it is required. Range: a URL that begins with
		sqlite:// or postgres://.</emphasis></para>
		<example>
			<title>Set <varname>db_url</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "db_url", "sqlite:////var/lib/kamailio/mcptt_al.db")
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.node">
		<title><varname>node</varname> (string)</title>
		<para>This server's name in the database. Servers that share a database must
		each have their own, or one would restore the other's calls. A server restores
		only what was stored under its name.</para>
		<para><emphasis>Default: main. Range: letters, digits and .-_:[] up to 255
		bytes.</emphasis></para>
		<example>
			<title>Set <varname>node</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "node", "controlling1")
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.record_timeout">
		<title><varname>record_timeout</varname> (int)</title>
		<para>Milliseconds that a call waits for each of its two commits: before the
		callee is invited, and after it has answered. The call then fails with
		500.</para>
		<para><emphasis>Default: 2000. Range: 100 to 10000.</emphasis></para>
		<example>
			<title>Set <varname>record_timeout</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "record_timeout", 5000)
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.busy_rate">
		<title><varname>busy_rate</varname> (int)</title>
		<para>From this many calls a second the server counts as busy, and
		<literal>commit_interval</literal> applies. It stays busy down to about half that
		rate. With 0 it is always busy.</para>
		<para><emphasis>Default: 350. Range: 0 to 100000.</emphasis></para>
		<example>
			<title>Set <varname>busy_rate</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "busy_rate", 500)
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.commit_interval">
		<title><varname>commit_interval</varname> (int)</title>
		<para>The time between commits while the server is busy, in milliseconds.
		More calls then share each commit, and a call takes up to twice this much
		longer to set up. 0 never waits.</para>
		<para><emphasis>Default: 6. Range: 0 to 50.</emphasis></para>
		<example>
			<title>Set <varname>commit_interval</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "commit_interval", 0)
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.gather">
		<title><varname>gather</varname> (int)</title>
		<para>It has no effect. It is accepted so that an older configuration still
		starts, and a notice in the log says so. Remove it.</para>
		<para><emphasis>Default: 0. Range: 0 to 1.</emphasis></para>
	</section>
	<section id="mcptt_al.p.spool_time">
		<title><varname>spool_time</varname> (int)</title>
		<para>Like <literal>gather</literal>, it is accepted and has no effect. The counter
		<varname>audit_spooled</varname> is always 0.</para>
		<para>With an older release, a crash may have left
		<filename>mcptt_al.db-spool-ID</filename> beside the database. The next start reads it
		whole, whatever this value is, and then removes it. If it is damaged, the intact blocks
		are read, an error is logged, and it is kept as <filename>.damaged</filename>. Records
		may then be missing, or lack their <literal>answered</literal> time. A damaged last
		block is taken for an unfinished write.</para>
		<para><emphasis>Default: 0. Range: 0 to 10000.</emphasis></para>
	</section>
	<section id="mcptt_al.p.setup_workers">
		<title><varname>setup_workers</varname> (int)</title>
		<para>The processes that carry a call on after each commit. They wait for the
		relay, so a distant relay needs more.</para>
		<para><emphasis>Default: 4. Range: 1 to 64.</emphasis></para>
		<example>
			<title>Set <varname>setup_workers</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "setup_workers", 8)
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.audit_dir">
		<title><varname>audit_dir</varname> (string)</title>
		<para>The folder of the key that signs the log of events. It must exist, be
		writable by the user that runs Kamailio, and belong to this node alone. Without it,
		events are logged but not signed, and start-up warns of that. What is in the log
		before its first checkpoint is taken on trust.</para>
		<para><filename>audit.key</filename> is the private key: Ed25519, as PKCS #8 in
		PEM. The module makes it if there is none. <filename>audit.pub</filename> is the
		public key, in the form of a C2SP note verifier.
		<filename>audit.checkpoint</filename> is the latest checkpoint, replaced in one step
		at most twice a second while there are new events. Each checkpoint also goes to
		Kamailio's log, and so to syslog, in base64 at level NOTICE; keep
		<literal>debug</literal> at 1 or more.</para>
		<para>At start-up the module goes on from its last checkpoint, and checks the 1000
		events before that and all after it. If the log was cut, changed or added to, or the
		key is another, it logs an error and an event <literal>break</literal>, keeps the old
		checkpoint as <filename>audit.checkpoint.TIME</filename>, and carries on.
		<command>mcptt-al verify</command> reports that event for good. No later checkpoint
		proves an event that someone else has written.</para>
		<para><emphasis>Default: none.</emphasis></para>
		<example>
			<title>Set <varname>audit_dir</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "audit_dir", "/var/lib/kamailio-mcptt-al")
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.audit_retention">
		<title><varname>audit_retention</varname> (int)</title>
		<para>Days for which a record is kept after its end. With 0, age removes
		nothing. A record's events lose their content with it, as do other events of that
		age, except purges and breaks. An event's time, kind and hashes stay.</para>
		<para><emphasis>Default: 0. Range: 0 to 36500.</emphasis></para>
		<example>
			<title>Set <varname>audit_retention</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "audit_retention", 365)
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.audit_refusal_rate">
		<title><varname>audit_refusal_rate</varname> (int)</title>
		<para>The refusals a second that get a record of their own. A burst of 100
		seconds' worth is recorded whole. The rest are counted in one record every 10
		seconds.</para>
		<para><emphasis>Default: 10. Range: 1 to 100000.</emphasis></para>
		<example>
			<title>Set <varname>audit_refusal_rate</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "audit_refusal_rate", 100)
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.audit_max_refusals">
		<title><varname>audit_max_refusals</varname> (int)</title>
		<para>The most records of refusals in the database. The oldest are removed at
		start-up and each minute. Records of calls do not count. The hashes of their
		events stay in the log.</para>
		<para><emphasis>Default: 1000000. Range: 1 to 1000000000.</emphasis></para>
		<example>
			<title>Set <varname>audit_max_refusals</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "audit_max_refusals", 5000000)
</programlisting>
		</example>
	</section>
</section>
