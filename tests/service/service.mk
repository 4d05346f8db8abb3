# Long runs against the real daemon, outside CI. ARGS goes to the script, which has --help.

LONG_RUNS := test-kills test-soak test-power-loss test-blas-builds

.PHONY: $(LONG_RUNS)
$(LONG_RUNS): test-%: $(BUILD)/meshwatch
	@config/install-packages test
	MESHWATCH=$(abspath $<) $(PYTHON) tests/service/$(subst -,_,$*).py $(ARGS)

# Packs this build's data folder for test_upgrade.py. Run it once for each release.
.PHONY: data-fixture
data-fixture: $(BUILD)/meshwatch
	MESHWATCH=$(abspath $<) $(PYTHON) tests/service/data_fixture.py
