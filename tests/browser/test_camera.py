"""Setting up a camera, and getting a part's mask."""

from harness import ROUTE, TYPE, eventually
from height_maps import CAMERA, cad, image, png, white_pixels


def test_a_camera_is_typed_in_and_a_part_gives_its_mask(page, empty_daemon, downloads):
    daemon = empty_daemon
    daemon.change(tolerance_mm=0.3)
    page.open(daemon, f"setup/{TYPE}")
    page.click("Camera, for height maps")
    page.type("Pitch of the columns, mm", "0,5")
    page.type("Pitch of the rows, mm", "0.625")
    page.type("Height scale, mm", str(CAMERA["height_scale_mm"]))
    for station in ("<b>west</b>", "east"):
        page.type("A station whose camera differs", f"{station}\n")
    page.usable("//div[h3='Station east']/button").click()
    page.usable("//div[@aria-label='Station <b>west</b>']//option[.='Upwards (mirrored)']").click()
    page.click("Save settings")
    eventually(lambda: daemon.get(ROUTE)["settings"]["camera"] == CAMERA)
    assert daemon.get(ROUTE)["settings"]["station_cameras"] == {"<b>west</b>": {"mirrored": True}}
    page.shows("Saved.")
    page.shows("Station <b>west</b>")

    daemon.add_type(cad())
    part = daemon.judge(png(image(1, dent_mm=1)), serial="A")
    page.open(daemon, f"parts/{part['id']}")
    page.click("Download mask")
    mask = downloads / "A-mask.png"
    eventually(lambda: mask.exists() and mask.stat().st_size)
    assert white_pixels(mask.read_bytes()) == sorted(part["defect_vertices"]) != []
