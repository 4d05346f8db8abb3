"""A slice of `make test-power-loss`."""

import random
import shutil

import pytest

from power_loss import Plant


@pytest.fixture
def plant(tmp_path, meshes, prepared_data) -> Plant:
    plant = Plant(tmp_path, meshes)
    shutil.copytree(prepared_data, plant.disk / "data")
    return plant


def test_power_cuts_lose_and_double_nothing(plant):
    plant.cut(plant.record_production(posts=3, drops=1), count=8, seed=1)


def test_the_audit_would_notice_if_commits_were_not_synced(plant):
    recording = plant.record_production(posts=1, drops=0, ignored_syncs="meshwatch.db")
    plant.restore(recording.remains(recording.replies[-1][0], 0, random.Random(1)))
    with pytest.raises(AssertionError, match="is lost"):
        plant.audit([reply for _, reply in recording.replies])
