<?xml version="1.0" encoding="UTF-8"?>
<!-- SPDX-License-Identifier: GPL-2.0-or-later -->
<!-- Answers the calls of ordinary_caller.xml. -->
<scenario name="bench ordinary callee">
  <recv request="INVITE"/>
  <send retrans="500"><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_Record-Route:]
    [last_From:]
    [last_To:];tag=[pid]-[call_number]
    [last_Call-ID:]
    [last_CSeq:]
    Contact: <sip:callee@[local_ip]:[local_port];transport=udp>
    Content-Type: application/sdp
    Content-Length: [len]

    v=0
    o=- 1 1 IN IP4 [media_ip]
    s=-
    c=IN IP4 [media_ip]
    t=0 0
    m=audio [media_port] RTP/AVP 98
    a=rtpmap:98 AMR-WB/16000/1
  ]]></send>
  <recv request="ACK"/>
  <!-- Each copy of the 200 is acknowledged (RFC 3261 13.2.2.4). -->
  <label id="established"/>
  <recv request="ACK" optional="true" next="established"/>
  <recv request="BYE"/>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0
  ]]></send>
  <!-- Stays to answer a repeated BYE. -->
  <timewait milliseconds="4000"/>
</scenario>
