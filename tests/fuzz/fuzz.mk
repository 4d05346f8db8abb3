# `make fuzz` runs libFuzzer, under ASan and UBSan, on one parser after another. For a shorter run:
#   make fuzz FUZZ_PARSERS='ply obj' FUZZ_SECONDS=30
# Each parser keeps its corpus, its log and any input that broke it under $(BUILD)/fuzz/runs.

FUZZ_PARSERS ?= ply stl obj off 3mf pcd ptx xyz png tiff matrix wrapped whole step \
                config form date
FUZZ_SECONDS ?= 600
FUZZ_BUILD := $(BUILD)/fuzz
FUZZER := $(FUZZ_BUILD)/tests/fuzz/fuzzer
FUZZ_SANITIZE := -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all

.PHONY: fuzz
fuzz:
	@config/install-packages build fuzz
	@$(MAKE) BUILD=$(FUZZ_BUILD) CC=clang SANITIZE='$(FUZZ_SANITIZE)' $(FUZZER)
	@tests/fuzz/run $(FUZZER) $(FUZZ_BUILD)/runs $(FUZZ_SECONDS) $(FUZZ_PARSERS)

$(BUILD)/tests/fuzz/fuzzer: $(patsubst %.c,$(BUILD)/%.o,$(wildcard tests/fuzz/*.c)) \
                            $(BUILD)/tests/unit/support/saved.o \
                            $(BUILD)/tests/unit/support/saved_cloud.o \
                            $(BUILD)/tests/unit/support/saved_step.o \
                            $(BUILD)/tests/unit/support/saved_map.o $(BUILD)/libmeshwatch.a
	@$(LINK) -fsanitize=fuzzer -o $@ $^ $(LIBRARIES)
