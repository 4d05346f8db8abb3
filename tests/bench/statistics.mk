# The long seeded simulations behind the figures in docs/quality.md and docs/process.md.

.PHONY: bench-statistics
bench-statistics: $(BUILD)/tests/bench/statistics
	$< $(TABLES)

$(BUILD)/tests/bench/statistics: $(BUILD)/tests/bench/statistics.o \
                                 $(BUILD)/tests/unit/support/line.o $(BUILD)/libmeshwatch.a
	@$(LINK) -o $@ $^ $(LIBRARIES)
