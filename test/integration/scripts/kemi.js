// SPDX-License-Identifier: GPL-2.0-or-later
// The routes of test_operator_script.py. native.cfg does the same.

var KEYS = ["id", "type", "caller", "callee", "listening", "listened_to", "state",
	"cause", "status", "warning", "warning_text", "next_hop"];

function header(name) {
	return KSR.pv.gete("$hdr(X-" + name + ")");
}

function report(point) {
	var values = KEYS.map(function(key) {
		return key + "=" + KSR.pv.get("$mcptt_al(" + key + ")");
	});
	KSR.warn("REPORT " + point + " ru=" + KSR.pv.get("$ru") + "|" + values.join("|") + "\n");
}

function ksr_request_route() {
	var test = header("Test");
	if(KSR.is_REGISTER()) {
		KSR.registrar.save("location", 0);
	} else if(KSR.is_MESSAGE()) {
		asked(test);
	} else if(KSR.mcptt_al.match() < 0) {
		if(test == "preempt") KSR.mcptt_al.preempt();
		if(test == "preempt-as") KSR.mcptt_al.preempt_impu(header("User"));
		KSR.sl.sl_send_reply(501, "Not Ambient");
	} else if(KSR.mcptt_al.release() < 0 && (KSR.pv.gete("$tt") || newCall(test))) {
		KSR.mcptt_al.route();
	}
}

// True if the request is to be routed.
function newCall(test) {
	if(/skip-authorize|ignore-denial|route-after-veto/.test(test)) {
		if(test != "skip-authorize") KSR.mcptt_al.authorize();
		if(test == "route-after-veto") KSR.mcptt_al.reject_reason("a veto");
		KSR.pv.sets("$ru", header("Target"));
		return true;
	}
	if(test == "vouch") {
		KSR.mcptt_al.authorize_impu(header("User"));
	} else if(KSR.mcptt_al.authorize() < 0) {
		report("denied");
		KSR.mcptt_al.reject();
		return false;
	}
	report("authorized");
	if(test == "veto") {
		KSR.mcptt_al.reject_reason(header("Reason"));
		return false;
	}
	if(test == "destination") {
		KSR.pv.sets("$du", header("Target"));
	} else if(KSR.registrar.lookup("location") < 0) {
		KSR.sl.sl_send_reply(480, "Not Registered");
		return false;
	}
	return true;
}

function asked(test) {
	if(test == "report") {
		report("asked");
	} else if(KSR.mcptt_al.release_call(header("Listening"), header("Talker"), header("Type")) < 0) {
		KSR.sl.sl_send_reply(404, "False");
		return;
	}
	KSR.sl.sl_send_reply(200, "True");
}

function on_call_event(name) {
	report(name.replace("mcptt_al:", ""));
	return 1;
}
