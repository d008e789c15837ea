-- SPDX-License-Identifier: GPL-2.0-or-later
-- Ambient listening in Lua. The module's functions give a negative number for
-- false, and Lua takes every number for true: always compare.

-- $ru is the callee's public identity, or the PSI of a role on another node.
local function find_next_hop()
	return KSR.pv.get("$mcptt_al(next_hop)") ~= "user"
		or KSR.registrar.lookup("location") > 0
end

-- True if the request was the module's, and is dealt with. impu is an identity
-- that you have authenticated, or "" to believe the trusted core alone.
local function mcptt_al(impu)
	local in_dialog = KSR.siputils.has_totag() > 0
	if KSR.mcptt_al.match() < 0 then
		if KSR.is_INVITE() or KSR.is_REFER() then KSR.mcptt_al.preempt_impu(impu) end
		if in_dialog then return false end
		return (KSR.is_REGISTER() or KSR.is_PUBLISH()) and KSR.mcptt_al.bind_impu(impu) > 0
	end
	if KSR.mcptt_al.release_impu(impu) > 0 then return true end
	if not in_dialog or KSR.is_REFER() then
		if KSR.mcptt_al.authorize_impu(impu) < 0 or not find_next_hop() then
			KSR.mcptt_al.reject()
			return true
		end
	end
	KSR.mcptt_al.route_impu(impu)
	return true
end

-- Your own routing goes here. This one is only a registrar for the core.
local function other_request()
	if KSR.is_ACK() then return end
	if KSR.mcptt_al.is_from(KSR.pv.gete("$sel(cfg_get.mcptt.core)")) < 0 then
		KSR.sl.sl_send_reply(403, "Forbidden")
	elseif not KSR.is_REGISTER() then
		KSR.sl.sl_send_reply(501, "Only Ambient Listening Is Served Here")
	elseif KSR.registrar.save("location", 0) < 0 then
		KSR.sl.sl_reply_error()
	end
end

-- A REGISTER that uploads a key comes back here, once the module has accepted it.
-- With kms_keys, set the parameter save_callback to this name.
function ksr_mcptt_al_save()
	KSR.registrar.save("location", 0)
end

function ksr_request_route()
	if KSR.is_CANCEL() then
		if KSR.tm.t_check_trans() > 0 then
			KSR.tm.t_relay()
		else
			KSR.sl.sl_send_reply(481, "Call/Transaction Does Not Exist")
		end
		return
	end
	-- 0 for a retransmission, and for an ACK that tm knows.
	if KSR.tm.t_check_trans() == 0 then return end
	if not mcptt_al("") then other_request() end
end
