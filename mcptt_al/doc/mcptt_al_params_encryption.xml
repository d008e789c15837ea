<?xml version="1.0" encoding="UTF-8"?>
<!-- SPDX-License-Identifier: GPL-2.0-or-later -->
<!DOCTYPE section PUBLIC "-//OASIS//DTD DocBook XML V4.4//EN"
"http://www.oasis-open.org/docbook/xml/4.4/docbookx.dtd">

<section id="mcptt_al.params_encryption">
	<title>Parameters: Encrypted XML</title>
	<para>See <filename>doc/encryption.md</filename> for the key file and the
	format.</para>
	<section id="mcptt_al.p.kms_keys">
		<title><varname>kms_keys</varname> (string)</title>
		<para>The server's MIKEY-SAKKE keys, with which it opens the keys that clients
		upload. It is a file that <command>mcptt-al-kms --server</command> has issued, or
		a folder with the responses of a key management server (KMS, TS 33.180 annex D).
		Clients address the file's <literal>mcptt_id</literal>, or the key sets'
		<literal>UserUri</literal>. That identity is taken byte for byte, and need not be
		a URI.</para>
		<para>In a folder, each <filename>*.xml</filename> is a
		<literal>KmsResponse</literal> or <literal>SignedKmsResponse</literal> of up to
		256 KiB. Together they hold key sets of one KMS for one identity, in clear, and
		that KMS's certificate with <literal>UserIdFormat</literal> 2. The newest 32 key
		periods are kept. Other certificates, signatures, <literal>ValidFrom</literal> and
		<literal>ValidTo</literal> are ignored. A revoked key set or certificate is an
		error. Each key is checked against the certificate, which also shows whether the
		KMS takes a UID as bytes or as hexadecimal text.</para>
		<para>From a week before the keys run out, the log has a warning each hour. See
		<function>mcptt_al.reload_keys</function> and the counter
		<varname>kms_keys_end</varname>.</para>
		<para><emphasis>Default: none, so no client can upload a key. Range: a readable
		file or folder without a wrong key.</emphasis></para>
		<example>
			<title>Set <varname>kms_keys</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "kms_keys", "/etc/kamailio/mcptt-kms")
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.xml_keys">
		<title><varname>xml_keys</varname> (string)</title>
		<para>The file with the keys of clients and peers.</para>
		<para><emphasis>Default: none. Range: a readable file without a wrong
		line.</emphasis></para>
		<example>
			<title>Set <varname>xml_keys</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "xml_keys", "/etc/kamailio/mcptt-keys")
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.xml_protection_required">
		<title><varname>xml_protection_required</varname> (int)</title>
		<para>With 1, a request with an identity or a token in clear XML gets 403 with
		warning 100, and a call whose next hop has no key gets 480.</para>
		<para><emphasis>Default: 0. Range: 0 or 1.</emphasis></para>
		<example>
			<title>Set <varname>xml_protection_required</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "xml_protection_required", 1)
</programlisting>
		</example>
	</section>
</section>
