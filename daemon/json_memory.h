/* jansson does not report every allocation that fails: a member or a character is silently left
 * out, and a work order that lacks a setting would still be carried out. So its allocations never
 * fail. One that finds no memory waits for some, and after ten seconds ends the process, which
 * loses no part. */
#ifndef DAEMON_JSON_MEMORY_H
#define DAEMON_JSON_MEMORY_H

/* Call it before any JSON is made. */
void json_memory_install(void);

#endif
