# meshwatch-step, which turns STEP into triangles. It alone needs C++ and Open CASCADE, so a plain
# `make` leaves it out where those are not installed.

OCCT_HEADERS ?= /usr/include/opencascade
STEP_SOURCES := $(wildcard step/*.cpp)
STEP_FLAGS = -std=c++17 -I. -isystem $(OCCT_HEADERS) $(filter-out %-prototypes,$(WARNINGS))
STEP_LIBRARIES := $(addprefix -lTK,STEP STEPBase XSBase Mesh TopAlgo BRep G3d Math ernel)
CONVERTER := $(if $(wildcard $(OCCT_HEADERS)/STEPControl_Reader.hxx),$(BUILD)/meshwatch-step)

# Whatever needs meshwatch may meet a STEP file.
$(BUILD)/meshwatch: | $(CONVERTER)

# Open CASCADE is not built with the sanitizers, so this program is not either.
$(BUILD)/meshwatch-step: $(STEP_SOURCES:%.cpp=$(BUILD)/%.o)
	$(CXX) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(STEP_LIBRARIES)

$(BUILD)/%.o: %.cpp step/step.mk
	@mkdir -p $(@D)
	@echo "c++ $<"
	@$(CXX) $(STEP_FLAGS) $(CPPFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<

LINTERS += lint-step

.PHONY: lint-step
lint-step: $(STEP_SOURCES:%.cpp=$(BUILD)/%.tidy)

$(BUILD)/%.tidy: %.cpp $(BUILD)/%.o .clang-tidy
	@echo "clang-tidy $<"
	@clang-tidy --quiet $< -- $(STEP_FLAGS) $(TIDY_FLAGS) >$@ 2>&1 || { cat $@; exit 1; }
