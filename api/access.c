#include "api/access.h"

#include "lib/json/failure.h"
#include "lib/log/log.h"

#include <arpa/inet.h>
#include <string.h>
#include <strings.h>

static bool is_loopback_v4(const uint8_t *octets)
{
    return octets[0] == IN_LOOPBACKNET;
}

bool address_is_loopback(const struct sockaddr *address)
{
    if (address && address->sa_family == AF_INET)
        return is_loopback_v4((const uint8_t *)&((const struct sockaddr_in *)address)->sin_addr);
    if (!address || address->sa_family != AF_INET6)
        return false;
    const struct in6_addr *wide = &((const struct sockaddr_in6 *)address)->sin6_addr;
    return IN6_IS_ADDR_LOOPBACK(wide) ||
           (IN6_IS_ADDR_V4MAPPED(wide) && is_loopback_v4(&wide->s6_addr[12]));
}

static bool host_is_loopback(const char *host)
{
    const bool bracketed = *host == '[';
    const size_t length = strcspn(host, bracketed ? "]" : ":") + bracketed;
    char name[INET6_ADDRSTRLEN];
    if (length >= sizeof name || length > strlen(host))
        return false;
    const char *port = host + length;
    if (*port && (*port != ':' || port[1 + strspn(port + 1, "0123456789")]))
        return false;
    snprintf(name, sizeof name, "%.*s", (int)length, host);
    uint8_t octets[sizeof(struct in_addr)];
    return strcasecmp(name, "localhost") == 0 || strcmp(name, "[::1]") == 0 ||
           (inet_pton(AF_INET, name, octets) == 1 && is_loopback_v4(octets));
}

static bool origin_is_own(const char *origin, const char *host)
{
    const char *authority = strstr(origin, "://");
    return host && authority && strcasecmp(authority + strlen("://"), host) == 0;
}

static json_t *check_local(const struct credentials *credentials)
{
    const char *cause = NULL;
    if (!address_is_loopback(credentials->peer))
        cause = "the request comes from another machine";
    else if (credentials->host && !host_is_loopback(credentials->host))
        cause = "the Host header names another machine";
    else if (credentials->origin && !origin_is_own(credentials->origin, credentials->host))
        cause = "the Origin header names another site";
    if (!cause)
        return NULL;
    return failure_format("forbidden",
                          "%s, and without tokens the daemon serves only its own; make one with "
                          "`meshwatch token add`",
                          cause);
}

static json_t *check_token(const struct tokens *tokens, const char *authorization, unsigned roles,
                           struct caller *out)
{
    static const char scheme[] = "Bearer ";
    if (!authorization || strncasecmp(authorization, scheme, strlen(scheme)) != 0)
        return failure_format("unauthorized",
                              "this needs a token; send the header `Authorization: Bearer TOKEN`");
    const char *secret = authorization + strlen(scheme);
    if (!tokens_find(tokens, secret + strspn(secret, " "), out))
        return failure_format(
            "unauthorized", "the token is unknown or revoked; ask an administrator for a new one");
    if (!(out->role & roles))
        return failure_format("forbidden", "a token with the role %s may not do this",
                              role_name(out->role));
    return NULL;
}

json_t *access_check(struct tokens *tokens, const struct credentials *credentials, unsigned roles,
                     struct caller *out)
{
    struct error err;
    if (tokens_refresh(tokens, &err)) {
        log_event(LEVEL_ERROR, "tokens_unreadable", "{so}", "detail", value_text(err.message));
        return failure_format("internal", "the tokens cannot be read; see the daemon's log");
    }
    if (tokens_count(tokens))
        return roles ? check_token(tokens, credentials->authorization, roles, out) : NULL;
    *out = (struct caller){.name = "local", .role = ROLE_ADMIN};
    return check_local(credentials);
}
