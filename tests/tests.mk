# Unit tests (one cmocka program for each tests/unit/test_*.c), service tests and the linters.

PYTHON ?= /usr/bin/python3
ONE_BLAS_THREAD := OPENBLAS_NUM_THREADS=1 OMP_THREAD_LIMIT=1
# The tests against published answers run only if this folder has their data.
MESHES ?= $(wildcard $(CURDIR)/../shared/data)
export MESHES
# SKIP_UNIT and SKIP_SERVICE name tests to leave out, without their prefix and their ending.
UNIT_TESTS := $(patsubst %.c,$(BUILD)/%,\
                $(filter-out $(SKIP_UNIT:%=tests/unit/test_%.c),$(wildcard tests/unit/test_*.c)))
UNIT_SUPPORT := $(patsubst %.c,$(BUILD)/%.o,$(wildcard tests/unit/support/*.c))
TESTS := test-unit test-service $(TESTS)

.PHONY: test-unit test-service
test-unit: $(UNIT_TESTS:%=%.run)

$(BUILD)/tests/unit/test_%: $(BUILD)/tests/unit/test_%.o $(UNIT_SUPPORT) $(BUILD)/libmeshwatch.a
	@$(LINK) -o $@ $^ $(LIBRARIES) -lcmocka

# The output is held back so that programs running side by side do not interleave.
$(BUILD)/tests/unit/%.run: $(BUILD)/tests/unit/%
	@$(ONE_BLAS_THREAD) $< >$<.log 2>&1; status=$$?; cat $<.log; exit $$status

# These tests spend much of their time waiting, so three run at once.
test-service: $(BUILD)/meshwatch
	MESHWATCH=$(abspath $<) $(PYTHON) -m pytest -q -n 3 tests/service \
	    $(SKIP_SERVICE:%=--ignore=tests/service/test_%.py)

C_FILES := $(sort $(shell find lib api daemon step tests -name '*.[ch]' -o -name '*.[ch]pp' 2>/dev/null))
LINTERS += lint-format lint-tidy lint-python lint-shell

.PHONY: format lint-format lint-tidy lint-python lint-shell
format:
	@clang-format -i $(C_FILES)

lint-format:
	@clang-format --dry-run --Werror $(C_FILES)

lint-tidy: $(patsubst %.c,$(BUILD)/%.tidy,$(filter %.c,$(C_FILES)))

# Given the build's warning flags, clang-tidy also reports whatever clang would warn of.
$(BUILD)/%.tidy: %.c $(BUILD)/%.o .clang-tidy
	@echo "clang-tidy $<"
	@clang-tidy --quiet $< -- $(LANGUAGE) $(WARNINGS) $(INCLUDES) $(TIDY_FLAGS) >$@ 2>&1 || \
	    { cat $@; exit 1; }

lint-python:
	$(PYTHON) -m flake8 tests

lint-shell:
	grep -rlIE '^#!/(usr/)?bin/(env )?(ba)?sh' .ci config tests | xargs shellcheck
