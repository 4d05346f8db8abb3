"""A slice of `make test-failed-calls`."""

from failed_calls import Campaign


def test_a_failed_call_gives_a_clear_error_or_the_right_result(tmp_path, prepared_data, meshes):
    campaign = Campaign(tmp_path, prepared_data, meshes, seed=1, stride=20)
    campaign.run("inspection", most_trials=8)
    campaign.run("baseline", most_trials=2)
    assert campaign.faults == [] and campaign.refused > 0
