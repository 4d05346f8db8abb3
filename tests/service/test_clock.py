"""A clock that jumps reorders nothing."""

import random
from datetime import datetime, timezone

from harness import ROUTE
from test_dfq import read_dfq

HOUR_MS = 3_600_000
COPIED = "part_type, phase, sha256, bytes, status, verdict, cad_revision, diagnosis"


def written(moment: int) -> str:
    return datetime.fromtimestamp(moment / 1000, timezone.utc).isoformat()


def test_order_and_dates_hold_when_the_clock_has_jumped_to_and_fro(daemon, meshes):
    chance = random.Random(1)
    model = number = daemon.judge(meshes.good())["id"]
    moment, received = 1_600_000_000_000, {}
    daemon.stop()
    with daemon.database() as database:
        database.execute("BEGIN")
        for _ in range(60):
            number += chance.choice([1, 1, 1, 500])
            moment += HOUR_MS * chance.choice([0, 1, 1, 1, 1, 9, -12])
            received[number] = moment
            database.execute(f"INSERT INTO parts (id, received_at, lot, {COPIED})"
                             f" SELECT ?, ?, 'L', {COPIED} FROM parts WHERE id = ?",
                             (number, moment, model))
        database.execute("COMMIT")
    daemon.start()
    daemon.checks_replies = False

    assert [part["id"] for part in daemon.items("/v1/parts", limit=7, phase=2)] == [
        *reversed(received), model]
    assert [part["id"] for part in daemon.get(f"{ROUTE}/trends", limit=9)["parts"]] == [
        *received][-9:]
    assert daemon.get(ROUTE)["last_part_at"] == daemon.get(f"/v1/parts/{number}")["received_at"]
    for _ in range(25):
        start, end = sorted(moment + chance.choice([-1, 0, 0, 1])
                            for moment in chance.sample(list(received.values()), 2))
        query = {"from": written(start), "to": written(end), "lot": chance.choice(["L", ""])}
        expected = [number for number, moment in received.items() if start <= moment <= end]
        found = daemon.items("/v1/parts", limit=7, **query)
        assert [part["id"] for part in reversed(found)] == expected
        assert [value["K0009"].split(",")[0] for value in read_dfq(daemon, **query)[1][0]["values"]
                ] == [f"part {number}" for number in expected]
