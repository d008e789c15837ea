<?xml version="1.0" encoding="UTF-8"?>
<!-- SPDX-License-Identifier: GPL-2.0-or-later -->
<!DOCTYPE section PUBLIC "-//OASIS//DTD DocBook XML V4.4//EN"
"http://www.oasis-open.org/docbook/xml/4.4/docbookx.dtd">

<section id="mcptt_al.params_encryption">
	<title>Parameters: Encrypted and Signed XML</title>
	<para>See <filename>doc/protection.md</filename> for where the keys come from. Whoever
	has a key is sent ciphertext, by AES-128-GCM with a fresh IV for each value, even
	after sending clear text. These values are encrypted:</para>
	<itemizedlist>
		<listitem><para>In mcptt-info, directly under mcptt-Params: mcptt-access-token,
		mcptt-request-uri, mcptt-calling-user-id, mcptt-called-party-id,
		mcptt-calling-group-id, emergency-ind, alert-ind, imminentperil-ind, originated-by
		and mcptt-client-id. A sender may leave out Type, EncryptionMethod and
		KeyInfo.</para></listitem>
		<listitem><para>In a resource list, the uri of each entry. In a REFER that URI holds
		an mcptt-info body, whose elements are encrypted first.</para></listitem>
	</itemizedlist>
	<para>Ciphertext that could hide the session type gets 400. A callee's refusal is passed
	on without a body that cannot be decrypted. Other MCPTT calls, and an encrypted REFER
	that names no session of ours, are left to the script. An encrypted target is pre-empted
	only if the module has the sender's key. The bytes are these:</para>
	<itemizedlist>
		<listitem><para>The working key is the last 16 bytes of HMAC-SHA-256, under the
		client's or peer's key, of: 0x51 (0x52 for signatures), a name, its length in 2
		bytes, the 4-byte key ID, and 0x00 0x04. The name is the client's MCPTT ID, in both
		directions. Between servers it is the sender's PSI, without parameters and with its
		host in lower case.</para></listitem>
		<listitem><para>The plaintext is one mcpttURI, mcpttString or mcpttBoolean, with its
		tags. CipherValue is base64 of a 12-byte IV, the ciphertext and a 16-byte tag.
		KeyName is base64 of the big-endian key ID.</para></listitem>
		<listitem><para>An encrypted URI has the user part
		<literal>CIPHERTEXT-AND-TAG;iv=IV;key-id=ID;alg=128-aes-gcm</literal>, each value in
		base64, and the host mc1-encryption.3gppnetwork.org.</para></listitem>
	</itemizedlist>
	<para>A signature document (TS 24.379 F.6) may have 16 KB, 256 elements and 64 namespace
	declarations. It may refer only to parts of the same body (<literal>cid:</literal>),
	without transforms. A signed BYE exceeds 1,300 bytes, so UDP may fragment it.</para>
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
modparam("mcptt_al", "kms_keys", "/etc/kamailio/mcptt_al/kms")
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.xml_keys">
		<title><varname>xml_keys</varname> (string)</title>
		<para>The file with the keys of clients and peers, one on each line:
		<literal>client IMPU MCPTT-ID KEY-ID KEY</literal> or <literal>peer PSI KEY-ID
		KEY</literal>. The key ID has 8 hexadecimal digits, and the key 32. Each client or
		peer has one key at a time, which does not end with a binding. An uploaded key goes
		before it.</para>
		<para>Prefer the file to <function>mcptt_al.set_key</function>: a command line shows
		in the list of processes, and RPC modules may log it.</para>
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
