# `make install`, `make uninstall` and `make deb`. The dashboard and the schema are in the binary.

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
SYSCONFDIR ?= $(if $(filter /usr /usr/local,$(PREFIX)),/etc,$(PREFIX)/etc)
UNITDIR ?= $(PREFIX)/lib/systemd/system
SYSUSERSDIR ?= $(PREFIX)/lib/sysusers.d
MANDIR ?= $(PREFIX)/share/man
DOCDIR ?= $(PREFIX)/share/doc/meshwatch

INSTALLED_CONFIG = $(SYSCONFDIR)/meshwatch/meshwatch.ini
# These keep their places below DOCDIR, and are not compressed, so that the manual's links work there.
INSTALLED_DOCS = $(wildcard README.md) api/openapi.yaml config/meshwatch.ini \
                 $(shell find docs -type f ! -name '*.1')
WITH_INSTALLED_PATHS = sed -e 's|/usr/bin/env meshwatch|$(BINDIR)/meshwatch|' \
                           -e 's|/etc/meshwatch/meshwatch.ini|$(INSTALLED_CONFIG)|' \
                           -e 's|/usr/share/doc/meshwatch|$(DOCDIR)|'

.PHONY: install uninstall deb
install: $(BUILD)/meshwatch
	install -D -m 755 -t '$(DESTDIR)$(BINDIR)' $(BUILD)/meshwatch $(CONVERTER)
	$(WITH_INSTALLED_PATHS) systemd/meshwatch.service | \
	    install -D -m 644 /dev/stdin '$(DESTDIR)$(UNITDIR)/meshwatch.service'
	install -D -m 644 systemd/meshwatch.sysusers '$(DESTDIR)$(SYSUSERSDIR)/meshwatch.conf'
	$(WITH_INSTALLED_PATHS) docs/meshwatch.1 | \
	    install -D -m 644 /dev/stdin '$(DESTDIR)$(MANDIR)/man1/meshwatch.1'
	install -D -m 644 config/debian/copyright '$(DESTDIR)$(DOCDIR)/copyright'
	@for file in LICENSE $(INSTALLED_DOCS); do \
	    install -D -m 644 $$file '$(DESTDIR)$(DOCDIR)'/$$file || exit; done
	test -e '$(DESTDIR)$(INSTALLED_CONFIG)' || \
	    install -D -m 644 config/meshwatch.ini '$(DESTDIR)$(INSTALLED_CONFIG)'

# The config file and the data stay.
uninstall:
	rm -f '$(DESTDIR)$(BINDIR)/meshwatch' '$(DESTDIR)$(BINDIR)/meshwatch-step' \
	    '$(DESTDIR)$(UNITDIR)/meshwatch.service' \
	    '$(DESTDIR)$(SYSUSERSDIR)/meshwatch.conf' '$(DESTDIR)$(MANDIR)/man1/meshwatch.1'
	@for file in copyright LICENSE $(INSTALLED_DOCS); do rm -f '$(DESTDIR)$(DOCDIR)'/$$file; done
	test ! -d '$(DESTDIR)$(DOCDIR)' || find '$(DESTDIR)$(DOCDIR)' -type d -empty -delete

# Debian 12 keeps units under /lib.
deb:
	@config/install-packages build step deb
	@rm -rf $(BUILD)/deb
	@$(MAKE) install DESTDIR=$(BUILD)/deb/debian/meshwatch PREFIX=/usr UNITDIR=/lib/systemd/system
	@config/debian/assemble $(BUILD)/deb $(VERSION) $(BUILD)
