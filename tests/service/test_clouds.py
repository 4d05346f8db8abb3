"""Point clouds take the same way as meshes."""

import gzip
import math
import struct

import pytest

from harness import DENT_PLACE, PATIENCE, ROUTE, SETTINGS, TYPE, eventually, is_idle, run
from ply_files import read_ply, read_points


@pytest.fixture(scope="module")
def points(meshes) -> list[tuple]:
    """Of a dented bracket."""
    return read_points(meshes.dented(points=True).read_bytes())


def table(points, separator: str, head: str = "", end: str = "\n") -> str:
    return head + "".join(separator.join(f"{x:.4f}" for x in point) + end for point in points)


def test_clouds_give_a_baseline_verdicts_and_points_on_the_chart(empty_daemon, meshes):
    daemon = empty_daemon
    daemon.add_type(meshes.cad, **SETTINGS)
    baseline = daemon.add_baseline([meshes.scan(seed, points=True) for seed in range(1, 10)])
    assert (len(baseline["parts"]), baseline["left_out"]) == (9, [])

    good = daemon.judge(meshes.scan(100, points=True))
    dented = meshes.dented(points=True)
    assert run("submit", "--url", daemon.url, TYPE, dented).returncode == 1
    [bad] = daemon.items("/v1/parts", serial=dented.stem)
    assert (good["verdict"], bad["verdict"]) == ("ok", "defective")
    assert math.dist(bad["regions"][0]["cad_position"], DENT_PLACE) < 5
    assert bad["regions"][0]["peak_face"] is None
    eventually(lambda: is_idle(daemon))
    assert [point["part"] for point in daemon.get(f"{ROUTE}/chart")["items"]] == [
        good["id"], bad["id"]]


def test_a_table_gives_the_same_result_however_it_is_saved_and_sent(daemon, points):
    def result(content: bytes, content_type: str) -> tuple:
        part = daemon.judge(content, headers={"Content-Type": content_type})
        name = daemon.request("GET", f"/v1/parts/{part['id']}/file").headers.get_filename()
        return name.partition(".")[2], (part["statistic"], part["regions"], part["defect_vertices"])

    plain = table(points, " ").encode()
    ending, expected = result(plain, "text/plain")
    assert ending == "xyz" and expected[2]
    german = table(points, ";", "Prüfteil 7\r\n\r\nX [mm];Y [mm];Z [mm]\r\n", "\r\n")
    form = (b'--cut\r\nContent-Disposition: form-data; name="file"; filename="A.csv"\r\n'
            b"Content-Type: text/csv\r\n\r\n%b\r\n--cut--\r\n")
    for content, content_type, ending in [
            (table(points, ",", "x,y,z\n").encode("utf-8-sig"), "text/csv", "csv"),
            (form % german.replace(".", ",").encode("cp1252"),
             "multipart/form-data; boundary=cut", "csv"),
            (table(points, "\t").encode("utf-16"), "application/x-www-form-urlencoded", "xyz"),
            (table(points, " ", f"{len(points)}\n").encode(), "application/octet-stream", "pts"),
            (gzip.compress(plain), "application/gzip", "gz")]:
        assert result(content, content_type) == (ending, expected)


def test_invalid_points_keep_their_numbers_and_the_coloured_cloud_can_be_lit(daemon, meshes):
    """The box stays in the CAD frame, so its normals are known."""
    scan = meshes.scan(1, shape="box", points=True, **{"keep-pose": True})
    rows = [row for point in read_points(scan.read_bytes()) for row in ((math.nan,) * 3, point)]
    header = (f"VERSION .7\nFIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nCOUNT 1 1 1\nWIDTH {len(rows)}\n"
              f"HEIGHT 1\nPOINTS {len(rows)}\nDATA binary\n")
    daemon.add_type(scan.with_name("cad.stl"), "box", tolerance_mm=0.5)
    part = daemon.judge(header.encode() + b"".join(struct.pack("<3f", *row) for row in rows),
                        part_type="box")
    assert (part["verdict"], part["vertex_count"]) == ("ok", len(rows))
    route = f"/v1/parts/{part['id']}"
    deviations = daemon.get(f"{route}/vertices")["deviation_mm"]
    assert set(deviations[::2]) == {None} and deviations[1::2].count(None) < len(rows) / 100
    assert daemon.request("GET", f"{route}/file").headers.get_filename().endswith(".pcd")

    content = daemon.request("GET", f"{route}/deviations.ply").body
    drawn = read_ply(content)
    assert b"element face" not in content and read_points(content)[1::2] == rows[1::2]
    assert all(math.isfinite(x) for point in read_points(content) for x in point)
    assert set(drawn["radius"][::2]) == {0}
    area = daemon.get("/v1/part-types/box/cad")["nominal"]["area_mm2"]
    assert sum(math.pi * radius**2 for radius in drawn["radius"]) == pytest.approx(area, rel=0.1)
    on_top = [nz for (x, y, z), nz in zip(rows, drawn["nz"])
              if z > 34 and 5 < x < 95 and 5 < y < 55]
    assert len(on_top) > 100 and min(on_top) > 0.99


def test_what_cannot_take_a_cloud_says_so(empty_daemon, meshes, points):
    cloud = table(points, " ").encode()
    empty_daemon.add_type(meshes.scan(1, vertices=2000), method="published", fem="linear",
                          eigenpairs=20)
    reply = empty_daemon.request("PUT", f"{ROUTE}/cad", cloud, wait=PATIENCE)
    assert "needs the combined method" in reply.json["detail"]
    for content, remedy in [(cloud, "needs a mesh"), (b"LASF" + bytes(300), "CloudCompare")]:
        part = empty_daemon.judge(content)
        assert (part["verdict"], part["reason"]) == ("undecided", "bad_mesh")
        assert remedy in part["detail"]
