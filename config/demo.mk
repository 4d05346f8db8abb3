# `make demo` runs a small production line against the real daemon, and keeps its data.

.PHONY: demo
demo:
	@config/install-packages build step demo
	@$(MAKE) all
	@config/demo $(BUILD)/meshwatch $(BUILD)/demo
