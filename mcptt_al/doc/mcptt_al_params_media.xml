<?xml version="1.0" encoding="UTF-8"?>
<!-- SPDX-License-Identifier: GPL-2.0-or-later -->
<!DOCTYPE section PUBLIC "-//OASIS//DTD DocBook XML V4.4//EN"
"http://www.oasis-open.org/docbook/xml/4.4/docbookx.dtd">

<section id="mcptt_al.params_media">
	<title>Parameters: Media</title>
	<section id="mcptt_al.p.media">
		<title><varname>media</varname> (string)</title>
		<para>With <literal>rtpengine</literal>, the audio goes through the relay,
		which blocks the listener. With <literal>direct</literal>, the parties get
		each other's address and nothing enforces the direction.</para>
		<para><emphasis>Default: rtpengine. Range: rtpengine or
		direct.</emphasis></para>
		<example>
			<title>Set <varname>media</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "media", "direct")
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.media_network">
		<title><varname>media_network</varname> (string)</title>
		<para>An address or a network that a party's SDP may name for audio and floor
		control. Any other gets 488, or fails the call if it is in an answer. Repeat it
		for the networks of all clients and peers, and the private ones behind their
		NATs. The server's own SIP, floor and relay control sockets are always
		refused.</para>
		<para><emphasis>Default: none, which allows any. Up to 64 values.</emphasis></para>
		<example>
			<title>Set <varname>media_network</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "media_network", "198.51.100.0/24")
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.relay_flags">
		<title><varname>relay_flags</varname> (string)</title>
		<para>Flags added to each offer and answer that goes to the relay, written
		as for the rtpengine module. With <literal>direction=A direction=B</literal>,
		callers and pre-established sessions use the interface A, and callees
		B.</para>
		<para><emphasis>Default: empty. Range: up to 512 bytes, without call-id,
		from-tag, to-tag or via-branch.</emphasis></para>
		<example>
			<title>Set <varname>relay_flags</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "relay_flags", "TOS=184")
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.relay_nat">
		<title><varname>relay_nat</varname> (int)</title>
		<para>With 1, the relay learns both parties' addresses from their packets, and
		a private floor address behind a proxy may be learned from any host. Whoever
		sends first is believed, so set it only for clients behind a NAT.</para>
		<para><emphasis>Default: 0. Range: 0 or 1.</emphasis></para>
		<example>
			<title>Set <varname>relay_nat</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "relay_nat", 1)
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.floor_address">
		<title><varname>floor_address</varname> (string)</title>
		<para>The address of the floor control ports. If it is set, only the IP
		versions that it names have floor control. A wildcard address needs
		<literal>floor_advertise</literal>.</para>
		<para><emphasis>Default: the first listening address of each IP version that
		is not loopback, link-local or multicast; else the first that has
		advertise; else the first. Start-up logs the choice.
		Range: an IP address; one value for each version.</emphasis></para>
		<example>
			<title>Set <varname>floor_address</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "floor_address", "192.0.2.5")
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.floor_advertise">
		<title><varname>floor_advertise</varname> (string)</title>
		<para>The floor control address that goes into SDP.</para>
		<para><emphasis>Default: floor_address, if that is set. Otherwise the address of
		the SIP socket, as its advertise or the core's advertised_address gives it.
		Range: an IP address; one value for each version.</emphasis></para>
		<example>
			<title>Set <varname>floor_advertise</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "floor_advertise", "198.51.100.5")
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.floor_port">
		<title><varname>floor_port</varname> (int)</title>
		<para>The first UDP port for floor control.</para>
		<para><emphasis>Default: 28000. Range: 1 to 65536 less
		floor_port_count.</emphasis></para>
		<example>
			<title>Set <varname>floor_port</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "floor_port", 29000)
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.floor_port_count">
		<title><varname>floor_port_count</varname> (int)</title>
		<para>The number of floor control ports for each IP version. Calls share
		them. Each is an open file in every process. Start-up fails if they leave too
		few for the rest; then raise Kamailio's <literal>open_files_limit</literal>.</para>
		<para><emphasis>Default: 128. Range: 1 to 512.</emphasis></para>
		<example>
			<title>Set <varname>floor_port_count</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "floor_port_count", 32)
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.floor_repeat_interval">
		<title><varname>floor_repeat_interval</varname> (int)</title>
		<para>Milliseconds between the sends of a Floor Granted or Floor Taken that is
		not acknowledged.</para>
		<para><emphasis>Default: 1000. Range: 50 to 60000.</emphasis></para>
		<example>
			<title>Set <varname>floor_repeat_interval</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "floor_repeat_interval", 500)
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.floor_repeat_count">
		<title><varname>floor_repeat_count</varname> (int)</title>
		<para>The most sends of such a message, the first included.</para>
		<para><emphasis>Default: 3. Range: 1 to 100.</emphasis></para>
		<example>
			<title>Set <varname>floor_repeat_count</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "floor_repeat_count", 5)
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.floor_protection">
		<title><varname>floor_protection</varname> (int)</title>
		<para>When floor control and the call control of a pre-established session use
		SRTCP (TS 24.380 clause 13). 0 means never. With 1, it is used with each client
		that has uploaded a key. With 2, any other client is also refused: its call or
		session gets 403 with warning 100, and a call to it gets 480. A leg to another
		server is never protected.</para>
		<para>The cipher is AEAD_AES_128_GCM, and each packet ends with the CSK-ID as its
		MKI. A call keeps the key that it began with, also when the binding goes or the
		server restarts. A session takes the client's latest key at each REFER. Each
		process starts libsrtp2 at its first protected packet.</para>
		<para>The server sends with the SSRC that the client names in
		<literal>mc_floor_ssrc</literal>, and with indexes from 2^30 on. A client must
		keep below 2^30, and must not use an SSRC and index twice under one key. Each
		start of a node takes the next of 8,000 ranges of 131,072 indexes, by a counter in
		the database. These limits follow:</para>
		<itemizedlist>
			<listitem><para>An index can repeat only under a key that outlasts 8,000 starts,
			or if the database is put back to a backup. After that, remove all bindings, so
			that clients upload new keys.</para></listitem>
			<listitem><para>When a key has used up the range, after some 30,000 calls in one
			run of one node, its calls are refused until the client uploads
			another.</para></listitem>
			<listitem><para>Indexes rise within a node and through its restarts, but not from
			one node to another. In a cluster, a client that keeps its replay window from call
			to call must name a new SSRC in each, or none.</para></listitem>
		</itemizedlist>
		<para>A replay within a call or session is dropped. So is a packet from an earlier
		call, if this run of this node has seen it, or if the client has sent it a packet
		with the SSRC that the server's SDP asks for. The node remembers up to 32,768
		SSRCs for this. A crash loses what came in the last second.</para>
		<para><emphasis>Default: 1. Range: 0 to 2.</emphasis></para>
		<example>
			<title>Set <varname>floor_protection</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "floor_protection", 2)
</programlisting>
		</example>
	</section>
</section>
