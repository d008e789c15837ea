<?xml version="1.0" encoding="UTF-8"?>
<!-- SPDX-License-Identifier: GPL-2.0-or-later -->
<!-- The talker, who answers a remote-init ambient listening call automatically
     (TS 24.379 11.1.6.2.1.2). Run register.xml from the same port first. -->
<scenario name="remote-init callee">
  <Global variables="domain,user,caller,audio_port,floor_port,try_bye"/>
  <!-- Defaults. Not in <init>: sipp starts a call without waiting for that. -->
  <nop condexec="domain" condexec_inverse="true">
    <action><assignstr assign_to="domain" value="mcptt.test"/></action>
  </nop>
  <nop condexec="user" condexec_inverse="true">
    <action><assignstr assign_to="user" value="officer1"/></action>
  </nop>
  <nop condexec="caller" condexec_inverse="true">
    <action><assignstr assign_to="caller" value="dispatcher"/></action>
  </nop>

  <recv request="INVITE" rrs="true">
    <action>
      <ereg search_in="msg" check_it="true" assign_to="seen"
            regexp="Priv-Answer-Mode: *Auto"/>
      <ereg search_in="msg" check_it="true" assign_to="seen"
            regexp="Contact:[^[:cntrl:]]*;isfocus"/>
      <ereg search_in="msg" check_it="true" assign_to="seen"
            regexp="Alert-Info: *&lt;file:///dev/null&gt;"/>
      <ereg search_in="msg" check_it_inverse="true" assign_to="seen"
            regexp="ambient-listening-call-release"/>
      <ereg search_in="msg" check_it="true" assign_to="seen"
            regexp="session-type&gt;ambient-listening&lt;"/>
      <ereg search_in="msg" check_it="true" assign_to="seen"
            regexp="ambient-listening-type&gt;remote-init&lt;"/>
      <ereg search_in="msg" check_it="true" assign_to="seen"
            regexp="a=recvonly"/>
      <ereg search_in="msg" check_it="true" assign_to="seen"
            regexp="m=application [1-9][0-9]* udp MCPTT"/>
      <ereg search_in="msg" check_it="true" assign_to="seen,format"
            regexp="a=rtpmap:([0-9]+) AMR-WB/16000"/>
      <ereg search_in="msg" check_it="true" assign_to="seen,calling"
            regexp="mcptt-calling-user-id[^&gt;]*&gt;[[:space:]]*&lt;mcpttURI&gt;([^&lt;]*)"/>
      <assignstr assign_to="pair" value="[$calling] = sip:[$caller]@[$domain]"/>
      <ereg search_in="var" variable="pair" check_it="true" assign_to="seen"
            regexp="^(.*) = \1$"/>
      <ereg search_in="hdr" header="From:" regexp=".*" assign_to="remote"/>
      <ereg search_in="hdr" header="To:" regexp=".*" assign_to="local"/>
    </action>
  </recv>
  <nop>
    <action>
      <assignstr assign_to="audio" value="[rtpstream_audio_port]"/>
      <!-- Floor packets go to the unused video port, which sipp reveals only
           on a second line that says "video". -->
      <assignstr assign_to="floor" value="-\x0avideo [media_port+2]"/>
      <ereg search_in="var" variable="floor" regexp="[0-9]+" assign_to="floor"/>
    </action>
  </nop>
  <nop condexec="audio_port">
    <action>
      <assignstr assign_to="audio" value="[$audio_port]"/>
      <assignstr assign_to="floor" value="[$floor_port]"/>
    </action>
  </nop>
  <send retrans="500"><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_Record-Route:]
    [last_From:]
    [last_To:];tag=[pid]-[call_number]
    [last_Call-ID:]
    [last_CSeq:]
    Contact: <sip:[$user]@[local_ip]:[local_port];transport=[transport]>;+g.3gpp.mcptt;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt"
    Require: timer
    Session-Expires: 1800;refresher=uas
    Content-Type: application/sdp
    Content-Length: [len]

    v=0
    o=- 1 1 IN IP[media_ip_type] [media_ip]
    s=-
    c=IN IP[media_ip_type] [media_ip]
    t=0 0
    m=audio [$audio] RTP/AVP [$format]
    i=speech
    a=rtpmap:[$format] AMR-WB/16000/1
    a=sendonly
    m=application [$floor] udp MCPTT
    a=fmtp:MCPTT mc_priority=5
  ]]></send>
  <recv request="ACK" test="audio_port" next="talk"/>

  <!-- sipp takes no media address from a multipart body. A refresh gets the
       same address in a plain one. -->
  <send retrans="500"><![CDATA[
    UPDATE [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch];rport
    [routes]
    Max-Forwards: 70
    From:[$local];tag=[pid]-[call_number]
    To:[$remote]
    Call-ID: [call_id]
    CSeq: [cseq] UPDATE
    Contact: <sip:[$user]@[local_ip]:[local_port];transport=[transport]>;+g.3gpp.mcptt;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt"
    Supported: timer
    Session-Expires: 1800;refresher=uac
    Content-Type: application/sdp
    Content-Length: [len]

    v=0
    o=- 1 1 IN IP[media_ip_type] [media_ip]
    s=-
    c=IN IP[media_ip_type] [media_ip]
    t=0 0
    m=audio [$audio] RTP/AVP [$format]
    i=speech
    a=rtpmap:[$format] AMR-WB/16000/1
    a=sendonly
    m=application [$floor] udp MCPTT
    a=fmtp:MCPTT mc_priority=5
  ]]></send>
  <!-- Each copy of the 200 is acknowledged (RFC 3261 13.2.2.4). -->
  <label id="updating"/>
  <recv request="ACK" optional="true" next="updating"/>
  <!-- A short call can end before the UPDATE is answered. -->
  <recv request="BYE" optional="true" next="released">
    <action>
      <ereg search_in="msg" check_it="true" assign_to="seen"
            regexp="Content-Length: *0[[:space:]]"/>
      <ereg search_in="msg" check_it_inverse="true" assign_to="seen"
            regexp="Reason:|Warning:"/>
    </action>
  </recv>
  <recv response="481" optional="true" next="talk"/>
  <recv response="200" test="try_bye" next="hang_up">
    <action><exec rtp_stream="speech.amr-wb,-1,98,iLBC/8000"/></action>
  </recv>

  <label id="talk"/>
  <recv request="ACK" optional="true" next="talk"/>
  <!-- The talker is never told why the call ends. -->
  <recv request="BYE">
    <action>
      <ereg search_in="msg" check_it="true" assign_to="seen"
            regexp="Content-Length: *0[[:space:]]"/>
      <ereg search_in="msg" check_it_inverse="true" assign_to="seen"
            regexp="Reason:|Warning:"/>
    </action>
  </recv>
  <label id="released"/>
  <send next="end"><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0
  ]]></send>

  <!-- R-6.15.2.2.2-002: this talker may not release. The server refuses, then
       asks whether the client is still there. -->
  <label id="hang_up"/>
  <pause/>
  <send retrans="500"><![CDATA[
    BYE [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch];rport
    [routes]
    Max-Forwards: 70
    From:[$local];tag=[pid]-[call_number]
    To:[$remote]
    Call-ID: [call_id]
    CSeq: [cseq] BYE
    Content-Length: 0
  ]]></send>
  <recv response="403"/>
  <recv request="OPTIONS"/>
  <send next="talk"><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0
  ]]></send>

  <label id="end"/>
  <Reference variables="seen"/>
</scenario>
