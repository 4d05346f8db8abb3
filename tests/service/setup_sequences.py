"""Random sequences of set-up actions, with kills among them, held against one rule: a scan that
was rejected before an action is not ok after it, unless the action asked for less and said so."""

import argparse
import random
import signal

from cad_files import exported_again, longer
from harness import (DENT_PLACE, PATIENCE, ROUTE, SETTINGS, Daemon, Meshes, eventually, is_idle,
                     memory_folder)

AT_DENT = {"name": "spot", "center": DENT_PLACE, "radius": 14}
ELSEWHERE = {"name": "far", "center": [0, 0, 0], "radius": 20, "tolerance_mm": 0.5}
# The dent is 1.5 mm deep, so that only the baseline rejects it at a tolerance of 3 mm.
CHANGES = {
    "alpha": [0.001, 0.1, 0.2], "fitted_tail": [False, False, True], "tolerance_mm": [0.8, 3, 3],
    "min_depth_mm": [0.4, 0.5, 2], "scan_units": ["mm", "mm", "cm"],
    "roi": [None, None, [AT_DENT | {"mode": "ignore"}], [ELSEWHERE],
            [ELSEWHERE | {"mode": "tolerance"}],
            [AT_DENT | {"mode": "tolerance", "tolerance_mm": 3}]],
}


class Line:
    def __init__(self, daemon: Daemon, meshes: Meshes, seed: int) -> None:
        self.daemon, self.meshes, self.random = daemon, meshes, random.Random(seed)
        self.healthy = daemon.change(tolerance_mm=3)["plan"]
        self.was_told = self.was_lapsed = False
        self.lapses, self.verdicts, self.story = 0, set(), []

    def some_change(self) -> dict:
        name = self.random.choice(sorted(CHANGES))
        return {name: self.random.choice(CHANGES[name])}

    def candidate(self, body: dict) -> tuple:
        tried = self.daemon.call("POST", f"{ROUTE}/plans", body | {"count": 1}, wait=PATIENCE)
        return "POST", f"/plans/{tried['number']}/activate", {}

    def some_action(self) -> tuple:
        daemon, meshes, pick = self.daemon, self.meshes, self.random.choice
        kind = pick(["settings"] * 4 + ["cad", "cad", "slip", "back", "back", "old", "try", "drop"])
        if kind == "settings":
            return "PUT", "", self.some_change()
        if kind == "cad":
            return "PUT", "/cad", pick([meshes.cad, exported_again(meshes.cad), longer(meshes.cad)])
        if kind == "slip":
            for scan in (meshes.dented(), meshes.dented(1), meshes.scan(1)):
                daemon.judge(scan, phase=1)
            return "POST", "/baselines", {}
        if kind == "back":
            return "POST", f"/plans/{self.healthy}/activate", {}
        if kind == "old":
            return "POST", f"/baselines/{pick(daemon.items(f'{ROUTE}/baselines'))['number']}" \
                "/activate", {}
        return self.candidate({"settings": self.some_change()} if kind == "try"
                              else {"baseline": None})

    def act(self) -> None:
        daemon = self.daemon
        method, route, body = self.some_action()
        mishap = self.random.choice([None, None, None, "workers", "daemon"])
        self.story.append((method, route, body if isinstance(body, dict) else "a file", mishap))
        reply = daemon.request(method, ROUTE + route, body, wait=0 if mishap else PATIENCE)
        assert reply.status in (200, 202, 409), reply.body
        if mishap == "workers":
            daemon.signal_workers(signal.SIGKILL)
        elif mishap == "daemon":
            daemon.kill()
            daemon.start()
        eventually(lambda: is_idle(daemon))
        said = daemon.get(reply.headers["Location"]) if reply.status == 202 else reply.json
        self.was_told |= any(effect["weakens"] for effect in said.get("effects", []))

    def asks_for_less(self, now: dict) -> bool:
        """Whether the set-up, read by itself, is one that should pass the dent."""
        settings, zones = now["settings"], now["settings"]["roi"] or []
        if any(zone["mode"] != "tolerance" for zone in zones):
            return True
        is_within = settings["tolerance_mm"] == 3 or any(zone["name"] == "spot" for zone in zones)
        has_none = not now["baseline"] and not now["lapse"] and any(
            change["weakens"] and "without a baseline" in change["detail"]
            for plan in self.daemon.items(f"{ROUTE}/plans") for change in plan["changes"])
        return is_within and (settings["min_depth_mm"] == 2 or has_none)

    def check(self) -> None:
        now = self.daemon.get(ROUTE)
        verdict = self.daemon.judge(self.meshes.dented())["verdict"]
        self.verdicts.add(verdict)
        assert verdict != "ok" or (self.was_told and self.asks_for_less(now)), self.story
        self.was_told &= verdict != "defective"
        self.lapses += bool(now["lapse"]) and not self.was_lapsed
        self.was_lapsed = bool(now["lapse"])
        alarms = [at for at in self.daemon.items("/v1/alarms", kind="fault") if not at["part"]]
        assert len(alarms) == self.lapses, self.story


def run_line(daemon: Daemon, meshes: Meshes, seed: int, actions: int) -> Line:
    """The daemon has the part type that Daemon.prepare makes."""
    assert daemon.get(ROUTE)["settings"].items() >= SETTINGS.items()
    line = Line(daemon, meshes, seed)
    line.check()
    for _ in range(actions):
        line.act()
        line.check()
    return line


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=1, help="the first seed")
    parser.add_argument("--lines", type=int, default=10)
    parser.add_argument("--actions", type=int, default=30, help="on each line")
    options = parser.parse_args()
    with memory_folder() as folder:
        meshes = Meshes(folder / "meshes")
        for seed in range(options.first, options.first + options.lines):
            (folder / str(seed)).mkdir()
            with Daemon(folder / str(seed)) as daemon:
                daemon.prepare(meshes)
                line = run_line(daemon, meshes, seed, options.actions)
            print(f"seed {seed}: {line.lapses} lapses; the dent was {sorted(line.verdicts)}",
                  flush=True)


if __name__ == "__main__":
    main()
