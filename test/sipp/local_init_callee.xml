<?xml version="1.0" encoding="UTF-8"?>
<!-- SPDX-License-Identifier: GPL-2.0-or-later -->
<!-- The listener, who answers a local-init ambient listening call automatically
     (TS 24.379 11.1.6.2.1.2). Run register.xml from the same port first. -->
<scenario name="local-init callee">
  <Global variables="domain,user,caller,ends_by,audio_port,floor_port"/>
  <!-- Defaults. Not in <init>: sipp starts a call without waiting for that. -->
  <nop condexec="domain" condexec_inverse="true">
    <action><assignstr assign_to="domain" value="mcptt.test"/></action>
  </nop>
  <nop condexec="user" condexec_inverse="true">
    <action><assignstr assign_to="user" value="dispatcher"/></action>
  </nop>
  <nop condexec="caller" condexec_inverse="true">
    <action><assignstr assign_to="caller" value="officer1"/></action>
  </nop>
  <nop condexec="ends_by" condexec_inverse="true">
    <action><assignstr assign_to="ends_by" value="talker"/></action>
  </nop>

  <recv request="INVITE" rrs="true">
    <action>
      <ereg search_in="msg" check_it="true" assign_to="seen"
            regexp="Priv-Answer-Mode: *Auto"/>
      <ereg search_in="msg" check_it="true" assign_to="seen"
            regexp="Contact:[^[:cntrl:]]*;isfocus"/>
      <ereg search_in="msg" check_it="true" assign_to="seen"
            regexp="Feature-Caps: *\*;\+g.3gpp.mcptt.ambient-listening-call-release"/>
      <ereg search_in="msg" check_it_inverse="true" assign_to="seen"
            regexp="Alert-Info:"/>
      <ereg search_in="msg" check_it="true" assign_to="seen"
            regexp="session-type&gt;ambient-listening&lt;"/>
      <ereg search_in="msg" check_it="true" assign_to="seen"
            regexp="ambient-listening-type&gt;local-init&lt;"/>
      <ereg search_in="msg" check_it="true" assign_to="seen"
            regexp="a=sendonly"/>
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
      <ereg search_in="var" variable="ends_by" regexp="^listener$" assign_to="hangs_up"/>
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
    a=recvonly
    m=application [$floor] udp MCPTT
    a=fmtp:MCPTT mc_priority=5
  ]]></send>
  <recv request="ACK" test="hangs_up" next="hang_up"/>

  <!-- Each copy of the 200 is acknowledged (RFC 3261 13.2.2.4). -->
  <label id="listen"/>
  <recv request="ACK" optional="true" next="listen"/>
  <!-- 11.1.6.4.3: a release by the server, and no other, names its reason. -->
  <recv request="BYE">
    <action>
      <ereg search_in="msg" regexp="release-reason&gt;([a-z-]+)" assign_to="seen,reason"/>
    </action>
  </recv>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0
  ]]></send>
  <nop condexec="reason" condexec_inverse="true">
    <action><assignstr assign_to="reason" value="talker"/></action>
  </nop>
  <nop>
    <action>
      <assignstr assign_to="pair" value="[$reason] = [$ends_by]"/>
      <ereg search_in="var" variable="pair" regexp="^(.*) = \1$" assign_to="as_expected"/>
    </action>
  </nop>
  <nop condexec="as_expected" condexec_inverse="true">
    <action><error message="ended by [$reason], not by [$ends_by]"/></action>
  </nop>
  <nop next="end"/>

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
  <recv response="100" optional="true"/>
  <recv response="200"/>

  <label id="end"/>
  <Reference variables="seen"/>
</scenario>
