/* The table of routes. */
#ifndef API_ROUTES_H
#define API_ROUTES_H

#include "api/request.h"

enum body { BODY_NONE, BODY_JSON, BODY_MESH, BODY_ARCHIVE };

/* In place of a lane, for a handler that needs no store and takes no time. */
#define ON_LOOP LANE_COUNT

struct route {
    const char *method;
    const char *path; /* {type} takes a name, and {id} or {number} a number */
    handler *handle;
    unsigned roles; /* 0: no token is needed */
    enum lane lane;
    enum body body;
    unsigned awaits;        /* the kinds of notice that can end a hold */
    const char *parameters; /* of the query, each between spaces; `wait` is always taken */
    bool changes_set_up;    /* see changes.h */
    bool takes_scan;        /* its mesh is a scan, and not a CAD file */
};

/* Puts the path's name and number in *request. Where there is no route, returns NULL and lists the
 * methods that the path does take in the reply's `allow`. */
const struct route *routes_match(const char *method, const char *path, struct request *request);

bool route_takes_parameter(const struct route *route, const char *name);

#endif
