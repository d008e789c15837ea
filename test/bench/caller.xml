<?xml version="1.0" encoding="UTF-8"?>
<!-- SPDX-License-Identifier: GPL-2.0-or-later -->
<!-- Listeners under load. Fields: listener, talker, floor port. With the
     variable "standing" set, the server ends the call. A 500 with Retry-After
     is counted as refused; any other refusal fails the call. -->
<scenario name="bench caller">
  <Global variables="standing"/>
  <send retrans="500"><![CDATA[
    INVITE sip:mcptt-orig@mcptt.test SIP/2.0
    Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch];rport
    Max-Forwards: 70
    From: <sip:[field0]@mcptt.test>;tag=[pid]-[call_number]
    To: <sip:mcptt-orig@mcptt.test>
    Call-ID: [call_id]
    CSeq: 1 INVITE
    Contact: <sip:[field0]@[local_ip]:[local_port];transport=udp>;+g.3gpp.mcptt;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt"
    P-Asserted-Identity: <sip:[field0]@mcptt.test>
    P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
    Accept-Contact: *;+g.3gpp.mcptt;require;explicit
    Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt";require;explicit
    Priv-Answer-Mode: Auto
    Supported: timer
    Session-Expires: 1800
    Content-Type: multipart/mixed;boundary=part
    Content-Length: [len]

    --part
    Content-Type: application/sdp

    v=0
    o=- 1 1 IN IP4 [media_ip]
    s=-
    c=IN IP4 [media_ip]
    t=0 0
    m=audio [media_port] RTP/AVP 98
    i=speech
    a=rtpmap:98 AMR-WB/16000/1
    a=recvonly
    m=application [field2] udp MCPTT
    a=fmtp:MCPTT mc_priority=5;mc_implicit_request

    --part
    Content-Type: application/vnd.3gpp.mcptt-info+xml

    <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
    <session-type>ambient-listening</session-type>
    <anyExt><ambient-listening-type>remote-init</ambient-listening-type></anyExt>
    </mcptt-Params></mcpttinfo>
    --part
    Content-Type: application/resource-lists+xml

    <resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists">
    <list><entry uri="sip:[field1]@mcptt.test"/></list>
    </resource-lists>
    --part--
  ]]></send>
  <recv response="100" optional="true"/>
  <recv response="500" optional="true" next="refused">
    <action>
      <ereg regexp="^ *[0-9]+" search_in="hdr" header="Retry-After:" check_it="true" assign_to="retry_after"/>
      <ereg regexp="branch=[^;]*" search_in="hdr" header="Via:" assign_to="invite_branch"/>
    </action>
  </recv>
  <recv response="200" rrs="true"/>
  <send><![CDATA[
    ACK [next_url] SIP/2.0
    Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch];rport
    [routes]
    Max-Forwards: 70
    From: <sip:[field0]@mcptt.test>;tag=[pid]-[call_number]
    To: <sip:mcptt-orig@mcptt.test>[peer_tag_param]
    Call-ID: [call_id]
    CSeq: 1 ACK
    Content-Length: 0
  ]]></send>

  <nop test="standing" next="stand"/>
  <pause/>
  <send retrans="500"><![CDATA[
    BYE [next_url] SIP/2.0
    Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch];rport
    [routes]
    Max-Forwards: 70
    From: <sip:[field0]@mcptt.test>;tag=[pid]-[call_number]
    To: <sip:mcptt-orig@mcptt.test>[peer_tag_param]
    Call-ID: [call_id]
    CSeq: 2 BYE
    Content-Length: 0
  ]]></send>
  <recv response="100" optional="true"/>
  <recv response="200" next="end"/>

  <label id="refused"/>
  <send counter="Refused" next="end"><![CDATA[
    ACK sip:mcptt-orig@mcptt.test SIP/2.0
    Via: SIP/2.0/UDP [local_ip]:[local_port];[$invite_branch];rport
    Max-Forwards: 70
    From: <sip:[field0]@mcptt.test>;tag=[pid]-[call_number]
    [last_To:]
    Call-ID: [call_id]
    CSeq: 1 ACK
    Content-Length: 0
  ]]></send>

  <label id="stand"/>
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

  <label id="end"/>
  <Reference variables="standing,retry_after"/>
</scenario>
