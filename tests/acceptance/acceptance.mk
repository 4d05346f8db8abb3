# Measures the daemon on public meshes, beside Open3D and SciPy: see docs/detection.md.

ACCEPTANCE := agreement depth_views detection drift features production range_scans real_scan \
              series speed variation wear wrong_parts

.PHONY: $(ACCEPTANCE:%=accept-%)
$(ACCEPTANCE:%=accept-%): accept-%: $(BUILD)/meshwatch
	@test -d "$(MESHES)" || { echo "Name the folder of public meshes: make $@ MESHES=DIR"; exit 2; }
	@config/install-packages acceptance
	MESHWATCH=$(abspath $<) MESHES=$(abspath $(MESHES)) $(PYTHON) tests/acceptance/$*.py $(ARGS)

# These draw their own parts.
.PHONY: accept-dimensions accept-slice accept-uncertainty
accept-dimensions accept-slice accept-uncertainty: accept-%: $(BUILD)/meshwatch
	@config/install-packages acceptance
	MESHWATCH=$(abspath $<) $(PYTHON) tests/acceptance/$*.py $(ARGS)
