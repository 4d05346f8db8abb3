/* How much memory another process uses, from /proc. */
#ifndef DAEMON_PROCESS_MEMORY_H
#define DAEMON_PROCESS_MEMORY_H

#include <stddef.h>

/* In bytes: what the process and its descendants have resident, less the files that they map. */
size_t process_memory(int pid);

#endif
