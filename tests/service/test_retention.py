"""Which scans retention removes, also when the clock is wrong."""

import time

import pytest

from data_fixture import ARCHIVES
from harness import PATIENCE, PHASE_ONE_PARTS, ROUTE, Daemon, eventually
from test_upgrade import unpack
from wrong_clock import WrongClock

DAY_MS = 86_400_000


def expired(daemon) -> set[int]:
    return {part["id"] for part in daemon.items("/v1/parts") if part["expired"]}


def junk(daemon, number: int) -> int:
    return daemon.judge(bytes([number]) * 10_000)["id"]


def running_ms(daemon) -> int:
    with daemon.database() as database:
        return database.execute("SELECT running_ms FROM clock").fetchone()[0]


def let_days_pass(daemon, days: int) -> None:
    """Leaves the folder as if the daemon had run that long since its last part, and stopped."""
    daemon.stop()
    with daemon.database() as database:
        database.executescript(f"""
            INSERT OR IGNORE INTO arrivals
                SELECT (SELECT max(id) FROM parts), running_ms, believed_at FROM clock;
            UPDATE arrivals SET believed_at = believed_at - {days * DAY_MS};
            UPDATE parts SET received_at = received_at - {days * DAY_MS};
            UPDATE clock SET running_ms = running_ms + {days * DAY_MS};""")


def test_retention_by_age_spares_what_must_be_kept(daemon, meshes):
    old, twin, named = (daemon.judge(scan) for scan in (meshes.dented(), meshes.scan(1),
                                                        meshes.good()))
    daemon.call("POST", f"{ROUTE}/baselines",
                {"parts": [*range(2, PHASE_ONE_PARTS + 1), named["id"]]}, wait=PATIENCE)
    let_days_pass(daemon, 2)
    recent = daemon.start().judge(meshes.good(1))
    let_days_pass(daemon, 29)
    daemon.config = "[retention]\nage = 30 days"
    daemon.start()

    route = f"/v1/parts/{old['id']}"
    assert eventually(lambda: expired(daemon)) == {old["id"], twin["id"]}
    assert daemon.get(route)["defect_vertices"] == old["defect_vertices"]
    assert not list(daemon.data.rglob(old["sha256"]))
    for ending in ("file", "vertices", "deviations.ply"):
        daemon.request("GET", f"{route}/{ending}").problem(410, "expired")
    daemon.request("POST", f"{route}/judgements", {}).problem(410, "expired")
    for kept in ("/v1/parts/1", f"/v1/parts/{named['id']}", f"/v1/parts/{recent['id']}",
                 f"{ROUTE}/revisions/1"):
        assert daemon.request("GET", f"{kept}/file").status == 200


def test_rejects_are_kept_to_an_age_of_their_own(daemon, meshes):
    defective, undecided, escaped, good = (daemon.judge(scan)["id"] for scan in (
        meshes.dented(), b"junk", meshes.good(), meshes.good(1)))
    daemon.call("PUT", f"/v1/parts/{escaped}/disposition", {"disposition": "scrapped"})
    let_days_pass(daemon, 31)
    daemon.config = "[retention]\nage = 30 days\nreject_age = 0"
    daemon.start()
    assert eventually(lambda: expired(daemon)) == {good}

    later = daemon.judge(meshes.dented(1))["id"], daemon.judge(meshes.good(2))["id"]
    let_days_pass(daemon, 31)
    daemon.config = "[retention]\nage = 30 days\nreject_age = 60 days"
    daemon.start()
    assert eventually(lambda: expired(daemon) - {good}) == {defective, undecided, escaped, later[1]}


@pytest.mark.parametrize("choice, lost", [("", 0), ("good_first = yes", 1)])
def test_the_size_limit_takes_good_parts_first_only_when_asked(start, meshes, choice, lost):
    daemon = start()
    parts = [daemon.judge(scan)["id"] for scan in (meshes.dented(), meshes.good(), meshes.good(1))]
    with daemon.database() as database:
        [total] = database.execute("SELECT sum(bytes + vertex_bytes) FROM parts"
                                   " WHERE NOT kept").fetchone()
    daemon.config = f"[retention]\nsize = {total - 1} bytes\n{choice}"
    daemon.restart()
    assert eventually(lambda: expired(daemon)) == {parts[lost]}


def test_rejects_that_alone_pass_the_size_limit_go_oldest_first(daemon, meshes):
    parts = [*(junk(daemon, number) for number in range(3)), daemon.judge(meshes.good())["id"]]
    daemon.config = "[retention]\nsize = 25 kB\ngood_first = yes"
    daemon.restart()
    assert eventually(lambda: expired(daemon)) == {parts[0], parts[3]}


def test_the_size_limit_follows_the_order_of_receipt_and_no_jump_ages_a_scan(start, tmp_path):
    clock = WrongClock(tmp_path)
    daemon = start("[retention]\nage = 90 days\nsize = 25 kB", env=clock.environment)
    parts = [junk(daemon, 0), junk(daemon, 1)]
    clock.set("-1h")
    parts.append(junk(daemon, 2))
    assert eventually(lambda: expired(daemon)) == {parts[0]}

    # Each further scan shows that retention has run under the wrong clock.
    clock.set("+1y")
    parts.append(junk(daemon, 3))
    assert eventually(lambda: expired(daemon) - {parts[0]}) == {parts[1]}
    let_days_pass(daemon, 1)
    daemon.start(env=clock.environment)
    junk(daemon, 4)
    assert eventually(lambda: expired(daemon) - set(parts[:2])) == {parts[2]}


def test_a_server_that_was_off_catches_up_at_ten_times_the_pace(start, tmp_path):
    clock = WrongClock(tmp_path)
    daemon = start("[retention]\nage = 25 s", env=clock.environment)
    old = junk(daemon, 0)
    daemon.stop()
    before = running_ms(daemon)
    clock.set("+100d")
    daemon.start(env=clock.environment)
    new = junk(daemon, 1)
    assert eventually(lambda: expired(daemon)) == {old}, f"part {new} has only just come"
    assert 2500 <= running_ms(daemon) - before < 25_000


def test_a_clock_that_is_set_before_the_first_part_is_believed_at_once(start, tmp_path):
    clock = WrongClock(tmp_path, "-20y")
    daemon = start("[retention]\nage = 1 min", empty=True, env=clock.environment)
    clock.set("+0")
    with daemon.database() as database:
        assert eventually(lambda: database.execute("SELECT 1 FROM clock WHERE believed_at > ?",
                                                   [1000 * time.time() - DAY_MS]).fetchall())


def test_a_scan_with_a_time_in_the_future_still_expires(start, tmp_path):
    clock = WrongClock(tmp_path, "+1y")
    daemon = start("[retention]\nage = 1 s", env=clock.environment)
    began = time.monotonic()
    part = junk(daemon, 0)
    clock.set("+0")
    assert eventually(lambda: expired(daemon)) == {part}
    assert time.monotonic() - began >= 1


def test_the_scans_of_an_earlier_release_keep_their_ages(tmp_path):
    expected = unpack(ARCHIVES / "0.2.0.tar.xz", tmp_path)
    daemon = Daemon(tmp_path, "[retention]\nage = 9000 days")
    daemon.token = expected["token"]
    with daemon.database() as database:
        database.execute("UPDATE parts SET received_at = received_at - ? WHERE id <> ?",
                         [9001 * DAY_MS, expected["dented"]])
        database.execute("UPDATE parts SET received_at = received_at + ? WHERE id = ?",
                         [9001 * DAY_MS, expected["queued"]])
    with daemon:
        # The part after the dented one says that it is old too, but cannot be older than that.
        assert eventually(lambda: expired(daemon)) == {expected["dented"] - 1}
