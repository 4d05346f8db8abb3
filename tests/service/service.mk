# Long runs against the real daemon, outside CI. ARGS goes to the script, which has --help.

LONG_RUNS := test-kills test-soak test-power-loss test-failed-calls test-blas-builds test-setup-sequences

.PHONY: $(LONG_RUNS)
$(LONG_RUNS): test-%: $(BUILD)/meshwatch
	@config/install-packages test
	MESHWATCH=$(abspath $<) $(PYTHON) tests/service/$(subst -,_,$*).py $(ARGS)

# The daemon with failing_calls.c, and with the leak checker unless a sanitizer brings its own.
FAILING_CALLS := malloc calloc realloc aligned_alloc strdup write rename renameat mkdir mkdirat

$(BUILD)/meshwatch-failing: $(BUILD)/daemon/cli/main.o $(BUILD)/tests/service/failing_calls.o \
                            $(BUILD)/libmeshwatch.a
	@$(LINK) $(if $(SANITIZE),,-fsanitize=leak) $(FAILING_CALLS:%=-Wl,--wrap=%) -o $@ $^ \
	    $(LIBRARIES) -lsuitesparseconfig

test-service test-failed-calls: $(BUILD)/meshwatch-failing

# ARGS may name the package of an earlier release, to upgrade from.
.PHONY: test-systemd
test-systemd: deb
	@config/install-packages test container
	MESHWATCH=$(abspath $(BUILD)/meshwatch) $(PYTHON) tests/service/under_systemd.py \
	    $(BUILD)/container.tar $(BUILD)/meshwatch_$(VERSION)_*.deb $(ARGS)

# Packs this build's data folder for test_upgrade.py. Run it once for each release.
.PHONY: data-fixture
data-fixture: $(BUILD)/meshwatch
	MESHWATCH=$(abspath $<) $(PYTHON) tests/service/data_fixture.py
