# libmicrohttpd speaks TLS through GnuTLS, which is also how a renewed certificate gets in.

PACKAGES += gnutls
