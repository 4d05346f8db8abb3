# The dashboard in headless Chromium, against the real daemon.

TESTS += test-browser

# A test waits for its page much of the time, so two run at once.
.PHONY: test-browser
test-browser: $(BUILD)/meshwatch
	MESHWATCH=$(abspath $<) PYTHONPATH=tests/service $(PYTHON) -m pytest -q -n 2 tests/browser
