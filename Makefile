# `make` builds build/meshwatch. `make demo` and `make test` first install what they need.
# Each *.mk file beside the sources adds the targets of its own folder.

BUILD ?= build
VERSION := 0.3.0
MAKEFLAGS += --no-print-directory $(if $(filter 0,$(MAKELEVEL)),-j$(shell nproc))

PACKAGES := arpack openblas lapacke libmicrohttpd libuv jansson sqlite3 inih libsystemd \
            libcurl nettle libzip expat zlib liblzf libpng libtiff-4
CFLAGS ?= -O2 -g
# .ci/run sets WERROR=-Werror. A user's build does not, since a newer compiler may warn of more.
WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes \
            $(WERROR) -Wno-psabi
# No contraction into fused multiply-adds: results must not depend on the vector unit chosen.
LANGUAGE := -std=c17 -D_GNU_SOURCE -pthread -ffp-contract=off -fno-math-errno
# Packing the x and y of a point into one register costs more in stalls than it saves.
TUNING := -fno-tree-slp-vectorize
INCLUDES = -I. -isystem /usr/include/suitesparse -DMESHWATCH_VERSION='"$(VERSION)"' \
           $(patsubst -I%,-isystem %,$(shell pkg-config --cflags $(PACKAGES) 2>/dev/null))
INCLUDES := $(INCLUDES)
LIBRARIES = -Wl,--as-needed $(shell pkg-config --libs $(PACKAGES)) -lcholmod -lm -pthread
COMPILE = $(CC) $(LANGUAGE) $(TUNING) $(WARNINGS) $(INCLUDES) $(CPPFLAGS) $(CFLAGS) $(SANITIZE) -MMD -MP
LINK = $(CC) $(CFLAGS) $(SANITIZE) $(LDFLAGS)

SOURCES := $(sort $(shell find lib api daemon -name '*.c' 2>/dev/null))
OBJECTS := $(filter-out $(BUILD)/daemon/cli/main.o,$(SOURCES:%.c=$(BUILD)/%.o))

.PHONY: all clean
.DELETE_ON_ERROR:
.SECONDARY:
all: $(BUILD)/meshwatch

# These may add generated files to OBJECTS, and their own checks to TESTS and LINTERS.
include $(sort $(wildcard */*.mk */*/*.mk))

$(BUILD)/meshwatch: $(BUILD)/daemon/cli/main.o $(BUILD)/libmeshwatch.a
	$(LINK) -o $@ $^ $(LIBRARIES)

$(BUILD)/libmeshwatch.a: $(OBJECTS)
	@rm -f $@
	@$(AR) qcs $@ $^

# The version and the flags are in this file.
$(BUILD)/%.o: %.c Makefile
	@mkdir -p $(@D)
	@echo "cc $<"
	@$(COMPILE) -c -o $@ $<

clean:
	rm -rf $(BUILD)

.PHONY: test test-sanitized lint
test:
	@config/install-packages build step test
	@$(MAKE) all
	@for target in $(TESTS); do $(MAKE) $$target || exit; done

test-sanitized:
	@config/install-packages build step test
	@$(MAKE) BUILD=$(BUILD)/sanitized test-unit test-service \
	    SANITIZE='-fsanitize=address,undefined -fno-sanitize-recover=all -g1'

lint:
	@config/install-packages build step test lint
	@$(MAKE) $(LINTERS)

-include $(shell find $(BUILD) -type f -name '*.d' 2>/dev/null)
