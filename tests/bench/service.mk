# Benchmarks of the real daemon. They use the service tests' harness.

.PHONY: bench bench-stages bench-service bench-sizing bench-history bench-chart_rate
bench: bench-stages
bench-stages bench-service bench-sizing bench-history bench-chart_rate: bench-%: $(BUILD)/meshwatch
	@config/install-packages test
	MESHWATCH=$(abspath $<) PYTHONPATH=tests/service $(PYTHON) tests/bench/$*.py $(ARGS)
