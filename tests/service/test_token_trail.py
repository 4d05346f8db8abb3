"""Each token that is added or revoked is in the audit trail once, with its own time."""

import hashlib
import json
from datetime import datetime, timedelta, timezone

from harness import Daemon, run


def revoke(daemon, name: str) -> None:
    run("token", "revoke", name, "--data", daemon.data).check_returncode()


def trail(daemon) -> list[tuple]:
    """Oldest first."""
    return [(entry["action"], entry["detail"].get("name"), entry["detail"].get("role"))
            for entry in daemon.items("/v1/audit")[::-1]]


def test_changes_in_quick_succession_take_their_place_among_the_others(empty_daemon):
    daemon = empty_daemon
    daemon.token = daemon.add_token("Jörg", "admin")
    secrets = [daemon.token, daemon.add_token("cell", "scanner")]
    revoke(daemon, "cell")
    secrets.append(daemon.add_token("cell", "viewer"))
    daemon.change()
    revoke(daemon, "cell")
    assert run("token", "revoke", "cell", "--data", daemon.data).returncode
    assert trail(daemon) == [
        ("token_added", "Jörg", "admin"), ("token_added", "cell", "scanner"),
        ("token_revoked", "cell", "scanner"), ("token_added", "cell", "viewer"),
        ("settings_changed", None, None), ("token_revoked", "cell", "viewer")]
    page = daemon.request("GET", "/v1/audit")
    assert (page.json["items"][0]["part_type"], page.json["items"][0]["actor"]) == (None, "local")
    for secret in secrets:
        assert secret.encode() not in page.body
        assert hashlib.sha256(secret.encode()).hexdigest().encode() not in page.body
    assert "cell" not in run("token", "list", "--data", daemon.data).stdout
    daemon.token = secrets[1]
    daemon.request("GET", "/v1/whoami").problem(401, "unauthorized")


def test_changes_while_the_daemon_is_stopped_keep_their_time_through_a_restore(
        empty_daemon, tmp_path):
    daemon = empty_daemon
    daemon.token = daemon.add_token("admin", "admin")
    assert len(trail(daemon)) == 1
    daemon.stop()
    before = datetime.now(timezone.utc) - timedelta(milliseconds=1)
    daemon.add_token("visitor", "viewer")
    revoke(daemon, "visitor")
    after = datetime.now(timezone.utc)
    run("backup", tmp_path / "backup", "--data", daemon.data).check_returncode()
    entries = daemon.start().items("/v1/audit")
    assert [before <= datetime.fromisoformat(entry["at"]) <= after for entry in entries] == [
        True, True, False]
    daemon.restart()
    with Daemon(tmp_path).with_copy_of(tmp_path / "backup") as restored:
        restored.token = daemon.token
        assert restored.items("/v1/audit") == daemon.items("/v1/audit") == entries


def test_the_file_of_an_earlier_release_works_and_enters_the_trail(empty_daemon):
    daemon = empty_daemon
    daemon.token = "mw_" + "1" * 64
    (daemon.data / "tokens").write_text(json.dumps([
        {"name": "old", "role": "admin", "created_at": "2026-11-02T08:00:00.123Z",
         "sha256": hashlib.sha256(daemon.token.encode()).hexdigest()}]))
    assert [entry["at"] for entry in daemon.items("/v1/audit")] == ["2026-11-02T08:00:00.123Z"]
    revoke(daemon, "old")
    daemon.token = None
    assert trail(daemon) == [("token_added", "old", "admin"), ("token_revoked", "old", "admin")]
