# SPDX-License-Identifier: GPL-2.0-or-later
"""What Prometheus and the log show after real calls."""

import json
import re
import subprocess
from functools import partial

from harness.metrics import METRICS, scrape
from lab import ROOT

FOLDER = ROOT / "etc/monitoring"


def dashboard_queries():
    panels = json.loads((FOLDER / "dashboard.json").read_text())["panels"]
    return [re.sub(r"\$__\w+", "5m", target["expr"]).replace("$instance", ".*")
            for panel in panels for target in panel["targets"]]


def test_each_query_of_the_dashboard_finds_what_the_server_gives(start_network, tmp_path):
    _, page = scrape(start_network(defines=METRICS), "/metrics/mcptt_al")
    served = re.findall(r"(?m)^(\w+)(?:\{(.*)\})? ", page) + [("up", "")]
    names = set(re.findall(r"(mcptt_al_\w+)\{", "".join(dashboard_queries())))
    assert len(names) > 10 and names <= {name for name, _ in served}
    file = tmp_path / "tests.json"
    file.write_text(json.dumps({"tests": [{
        "interval": "1m",
        "input_series": [{"series": f'{name}{{job="mcptt_al",instance="a",{labels}}}',
                          "values": "1+1x10"} for name, labels in served],
        "promql_expr_test": [{"expr": f"count({query}) > bool 0", "eval_time": "9m",
                              "exp_samples": [{"labels": "{}", "value": 1}]}
                             for query in dashboard_queries()]}]}))
    subprocess.run(["promtool", "test", "rules", file], check=True)


def test_metrics(start_network):
    network = start_network(defines=METRICS)
    get = partial(scrape, network)
    network.establish().hang_up()
    network.user(remote_init=False).call(network.user()).expect_refused()
    _, page = get("/metrics/mcptt_al")
    for line in ('refusals_total{warning="154"} 1', 'releases_total{cause="listener"} 1',
                 "setup_seconds_count 1", "draining 0"):
        assert f"mcptt_al_{line}\n" in page
    assert "sip:" not in page
    _, plain = get("/metrics")
    assert "mcptt_al_calls_established 1" in plain
    # xhttp_prom cannot write help texts. Status 3 is advice on style, 1 a parse error.
    advice = subprocess.run(["promtool", "check", "metrics"], input=plain, text=True,
                            capture_output=True)
    assert advice.returncode in (0, 3), advice.stderr
    assert all(line.endswith(" no help text") for line in advice.stderr.splitlines())
    for path in "/metrics", "/metrics/mcptt_al":
        assert get(path, "127.0.0.2") == (403, "")
    subprocess.run(["promtool", "check", "metrics"], input=page, text=True, check=True)
    subprocess.run(["promtool", "check", "rules", FOLDER / "alerts.yml"], check=True)
    for name in re.findall(r"mcptt_al_\w+", (FOLDER / "alerts.yml").read_text()):
        assert f"\n{name} " in page
    [refusal] = [row for row in network.rpc("mcptt_al.audit") if row["kind"] == "refusal"]
    assert f"call {refusal['id']}: refused" in network.log()


def test_each_alert_fires_on_its_fault_only(tmp_path):
    rising = "0+200x10"
    faults = {"TalkerSilent": "byes_unanswered", "RelayNotClosing": "relay_closes_pending",
              "RelayCloseGivenUp": "relay_closes_given_up", "AuditBacklog": "audit_backlog",
              "DatabaseFailing": "database_failing", "ProfilesRefused": "profiles_refused",
              "LogBroken": "log_breaks", "CheckpointsFailing": "checkpoints_failed"}
    cases = [(alert, f"mcptt_al_{name}", "0x10", rising) for alert, name in faults.items()]
    cases.append(("NodeDown", 'up{job="mcptt_al"}', "1x10", "0x10"))
    cases += [("KmsKeysRunOut", "mcptt_al_kms_keys_end", good, bad)
              for good, bad in (("0x10", "1x10"), ("605400x10", "604000x10"))]
    tests = [{"interval": "1m", "input_series": [{"series": series, "values": values}],
              "promql_expr_test": [{
                  "expr": f'count(ALERTS{{alertname="Mcptt{alert}",alertstate="firing"}})',
                  "eval_time": "9m", "exp_samples": firing}]}
             for alert, series, good, bad in cases
             for values, firing in ((good, []), (bad, [{"labels": "{}", "value": 1}]))]
    file = tmp_path / "tests.json"
    file.write_text(json.dumps({"rule_files": [str(FOLDER / "alerts.yml")], "tests": tests}))
    subprocess.run(["promtool", "test", "rules", file], check=True)
