# Block Lanczos beside ARPACK, for docs/methods.md.

.PHONY: bench-eigenpairs
bench-eigenpairs: $(BUILD)/tests/bench/eigenpairs
	$(ONE_BLAS_THREAD) $<

$(BUILD)/tests/bench/eigenpairs: $(BUILD)/tests/bench/eigenpairs.o $(BUILD)/libmeshwatch.a
	@$(LINK) -o $@ $^ $(LIBRARIES)
