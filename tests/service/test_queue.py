"""Whose turn it is. Workers are frozen while work arrives, so that only the order counts."""

from harness import PATIENCE, ROUTE, eventually, is_idle

ONE_WORKER, TWO_WORKERS = "[workers]\ncount = 1\n", "[workers]\ncount = 2\n"


def order_of_parts(daemon) -> list[int]:
    eventually(lambda: is_idle(daemon))
    daemon.stop()
    return [event["part"] for event in daemon.events("job_ended") if event["step"] == "inspect"]


def test_production_goes_ahead_of_set_up_and_types_take_turns(start, meshes):
    daemon = start(ONE_WORKER)
    daemon.add_type(meshes.cad, "second", tolerance_mm=1)
    with daemon.frozen_workers():
        running = daemon.submit(meshes.good(), "second", phase=1)["id"]
        eventually(lambda: daemon.metrics()["meshwatch_busy_workers"])
        backlog = [daemon.submit(meshes.good(), name, phase=1)["id"]
                   for name in ("bracket", "second")]
        first = [daemon.submit(meshes.good())["id"] for _ in range(2)]
        second = [daemon.submit(meshes.good(), "second")["id"] for _ in range(2)]
    assert order_of_parts(daemon) == [running, first[0], second[0], first[1], second[1], *backlog]


def test_a_part_gets_the_idle_worker_while_a_candidate_is_built(start, meshes):
    daemon = start(TWO_WORKERS)
    with daemon.frozen_workers():
        candidate = daemon.call("POST", f"{ROUTE}/plans", {"settings": {"min_width_mm": 20}})
        eventually(lambda: daemon.metrics()["meshwatch_busy_workers"])
        part = daemon.submit(meshes.dented())
        eventually(lambda: daemon.get(f"/v1/parts/{part['id']}")["status"] == "running", 20)
        early = daemon.request("POST", f"{ROUTE}/plans/{candidate['number']}/activate")
        assert "still being tried" in early.problem(409, "conflict")
    assert daemon.ended(part)["baseline"] == 1
    assert daemon.get(f"{ROUTE}/plans/{candidate['number']}", wait=PATIENCE)["baseline"] == 2
