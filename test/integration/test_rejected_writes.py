# SPDX-License-Identifier: GPL-2.0-or-later
"""A write that the database always rejects holds up no other, and its call does not go on."""

import pytest

from harness.audit import record_of, restart, settle
from harness.database import BOTH, SMALL, SQLITE, Sqlite
from harness.log import assert_verifies


def reject(database, event, condition, name="picky"):
    """As an operator's trigger or constraint would."""
    if isinstance(database, Sqlite):
        database.sql(f"CREATE TRIGGER {name} BEFORE {event} ON mcptt_al_audit WHEN {condition} "
                     "BEGIN SELECT RAISE(ABORT, 'not this one'); END")
    else:
        database.sql(trigger(event, condition, name))


def trigger(event, condition, name):
    return (f"CREATE FUNCTION {name}() RETURNS trigger LANGUAGE plpgsql AS "
            "$$ BEGIN RAISE 'not this one'; END $$; "
            f"CREATE TRIGGER {name} BEFORE {event} ON mcptt_al_audit FOR EACH ROW "
            f"WHEN ({condition}) EXECUTE FUNCTION {name}()")


@BOTH
def test_only_the_rejected_call_is_refused(database, start_network):
    network = start_network(db_url=database.url, **SMALL)
    unrecorded, unanswered, other = (network.user() for _ in range(3))
    callers = [network.user() for _ in range(2)]
    settle(network)
    reject(database, "INSERT", f"NEW.listened_to = '{unrecorded.mcptt_id}'")
    reject(database, "UPDATE", f"NEW.listened_to = '{unanswered.mcptt_id}' AND NEW.answered > 0",
           "choosy")
    # The two then share a batch, after an outage that must set nothing aside.
    with database.locked():
        refused, accepted = callers[0].call(unrecorded), callers[1].call(other)
        network.barrier()
    assert refused.expect_refused(500).warning == "the call cannot be recorded"
    unrecorded.assert_quiet()
    other.expect_call().refuse(486)
    accepted.expect_refused(480)

    call = network.invite(callee=unanswered)
    call.callee.answer()
    call.callee.expect_released()
    call.caller.expect_refused(500)
    assert record_of(network, call, ended=True)["cause"] == "failure"

    with database.unwritable():
        callers[0].call(other).expect_refused(500)
    settle(network)
    assert database.count(f"listened_to = '{other.mcptt_id}' AND ended > 0") == 2
    assert network.stats()["writes_set_aside"] == 2
    assert network.log().count("a write is set aside") == 2
    network.establish().hang_up()
    network.wait_until_idle()
    assert_verifies(network, database)


@SQLITE
def test_a_restored_call_whose_record_is_rejected_is_ended(database, start_network):
    network = start_network(db_url=database.url, **SMALL)
    call = network.establish()
    settle(network)
    database.sql("DELETE FROM mcptt_al_audit")
    reject(database, "INSERT", "TRUE")
    restart(network)
    call.expect_server_release(None)


@pytest.mark.only_on("cluster")
def test_a_rejected_end_does_not_keep_the_talker_claimed(network):
    call, sql = network.establish(), network.cluster.database.sql
    sql(trigger("UPDATE", "NEW.cause = 'talker' OR NEW.cause = 'listener'", "picky"))
    network.before_reuse(lambda: sql("DROP FUNCTION picky CASCADE"))
    call.hang_up()
    network.wait_until_no_calls()
    settle(network)
    again = network.establish(callee=call.talker.user)
    network.release(again)
    again.expect_server_release("administrator-action")
