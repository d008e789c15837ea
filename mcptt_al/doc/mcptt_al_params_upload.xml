<?xml version="1.0" encoding="UTF-8"?>
<!-- SPDX-License-Identifier: GPL-2.0-or-later -->
<!DOCTYPE section PUBLIC "-//OASIS//DTD DocBook XML V4.4//EN"
"http://www.oasis-open.org/docbook/xml/4.4/docbookx.dtd">

<section id="mcptt_al.params_upload">
	<title>Parameters: Key Upload</title>
	<para>With <varname>kms_keys</varname>, a client may upload its key (CSK) in the
	request that carries its token. The upload is the first
	<literal>application/mikey</literal> part beside an mcptt-info. One that is
	malformed, stale, replayed, misaddressed or badly signed gets 403 with warning 140.
	One whose signer is not the token's user gets 403 with warning 101. The log has the
	cause, and no binding changes. Its RAND may have 16 to 64 bytes.</para>
	<para>A key is found by public identity. Where the bindings of several users cover the
	same identity, a call from or to that identity may get no key. Its floor control is then
	in the clear, or with <varname>floor_protection</varname> 2 the call is refused.</para>
	<para>A PUBLISH is taken to come from the device that uploaded the binding's key. So a
	second device of that user, with its protection off, should sign in by REGISTER, which
	drops the key. By PUBLISH it is held to a key that it lacks: it gets 403 with warning 139
	if the first device has signed, and is otherwise sent ciphertext.</para>
	<section id="mcptt_al.p.key_upload_max_age">
		<title><varname>key_upload_max_age</varname> (int)</title>
		<para>How many seconds an upload's time may differ from the server's clock. For as long,
		an accepted upload is remembered in the database, and is not accepted again. A
		refresh may repeat the upload that its binding's key came from, at any age.</para>
		<para>With 0, for replays in a lab, any age is taken. A replay is then refused only
		while another binding has that key.</para>
		<para><emphasis>Default: 300. Range: 0 to 86400.</emphasis></para>
		<example>
			<title>Set <varname>key_upload_max_age</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "key_upload_max_age", 60)
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.key_workers">
		<title><varname>key_workers</varname> (int)</title>
		<para>The number of processes that open uploaded keys. Each can keep one core busy, at a
		lower priority than Kamailio's other processes. Leave one core for calls. There are
		none without <varname>kms_keys</varname>.</para>
		<para>For each process, 64 uploads may wait for their answer, and 16 of one identity,
		or 32 with its later requests.
		Any more get 500 with a Retry-After. That is <varname>retry_after</varname> plus a random time, which grows
		from 10 seconds to 15 minutes with the number of clients that were sent away. Uploads
		that another server or the registrar answers may fill a sixteenth of shared memory,
		and may wait for two minutes.</para>
		<para><emphasis>Default: 1. Range: 1 to 64.</emphasis></para>
		<example>
			<title>Set <varname>key_workers</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "key_workers", 4)
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.save_callback">
		<title><varname>save_callback</varname> (string)</title>
		<para>The KEMI function that runs in place of
		<literal>route[MCPTT_AL_SAVE]</literal>. It must save and answer a direct REGISTER
		whose upload has been accepted. See <function>mcptt_al_bind</function>.</para>
		<para><emphasis>Default: none. Range: a function name.</emphasis></para>
		<example>
			<title>Set <varname>save_callback</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "save_callback", "ksr_mcptt_al_save")
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.storage_secret">
		<title><varname>storage_secret</varname> (string)</title>
		<para>The file with the secret that encrypts clients' keys in the database. The package,
		<literal>make install</literal> and the lab make it. To make one by hand, run
		<literal>head -c 33 /dev/urandom | base64</literal>. All nodes of a cluster need the
		same one. Back it up apart from the database.</para>
		<para>Kamailio does not start if <varname>kms_keys</varname> is set and the file cannot
		be read, or if a stored key was encrypted with another secret. Nothing is deleted
		then. If the secret is lost, or to change it, wait until no call runs, stop all
		nodes, and run <literal>DELETE FROM mcptt_al_state WHERE data LIKE
		'%=sealed:%'</literal>. Those clients must sign in again.</para>
		<para><emphasis>Default: "/etc/kamailio/mcptt_al/storage.secret". Range: a file
		of 32 to 1024 bytes.</emphasis></para>
		<example>
			<title>Set <varname>storage_secret</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "storage_secret", "/run/credentials/mcptt_al.secret")
</programlisting>
		</example>
	</section>
</section>
