<?xml version="1.0" encoding="UTF-8"?>
<!-- SPDX-License-Identifier: GPL-2.0-or-later -->
<!DOCTYPE section PUBLIC "-//OASIS//DTD DocBook XML V4.4//EN"
"http://www.oasis-open.org/docbook/xml/4.4/docbookx.dtd">

<section id="mcptt_al.params_encryption">
	<title>Parameters: Encrypted XML</title>
	<para>See <filename>doc/encryption.md</filename> for the key file and the
	format.</para>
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
