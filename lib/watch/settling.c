#include "lib/watch/settling.h"

#include "lib/base/timestamp.h"
#include "lib/base/timings.h"
#include "lib/formats/truncation.h"
#include "lib/watch/names.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <linux/magic.h>
#include <signal.h>
#include <sys/vfs.h>
#include <unistd.h>

/* A file that changes gets another key, and so starts afresh. */
static struct path key_of(const struct directory *inbox, const struct entry *file)
{
    return path_format("%s/%s/%zu/%" PRId64 "/%" PRId64, inbox->path.text, file->name, file->bytes,
                       file->modified_ns, file->changed_ns);
}

static double quiet_seconds(const json_t *sighting)
{
    return (timings_now_ms() - value_get_number(sighting, "since_ms")) / SECOND_MS;
}

void settling_begin_round(struct settling *settling)
{
    json_decref(settling->earlier);
    settling->earlier = settling->seen;
    settling->seen = json_object();
}

void settling_free(struct settling *settling)
{
    json_decref(settling->earlier);
    json_decref(settling->seen);
}

bool settling_sight(struct settling *settling, const struct directory *inbox,
                    const struct entry *file)
{
    const struct path key = key_of(inbox, file);
    json_t *sighting = json_incref(json_object_get(settling->earlier, key.text));
    if (!sighting)
        sighting = json_pack("{sf}", "since_ms", timings_now_ms());
    return json_object_set_new_nocheck(settling->seen, key.text, sighting) == 0 &&
           quiet_seconds(sighting) >= settling->quiet_seconds;
}

/* The kernel refuses a read lease on a file that is open for writing. Only the file's owner may
 * ask for one, and network file systems refuse leases for other reasons too. */
static bool is_being_written(int file)
{
    struct statfs system;
    if (fstatfs(file, &system) != 0 || system.f_type == NFS_SUPER_MAGIC ||
        system.f_type == CIFS_SUPER_MAGIC || system.f_type == SMB2_SUPER_MAGIC)
        return false;
    /* A writer that opens the file during the lease raises a signal. The default, SIGIO, would end
     * the daemon, but SIGURG is ignored. */
    if (fcntl(file, F_SETSIG, SIGURG) != 0)
        return false;
    if (fcntl(file, F_SETLEASE, F_RDLCK) != 0)
        return errno == EAGAIN;
    fcntl(file, F_SETLEASE, F_UNLCK);
    return false;
}

bool settling_is_over(struct settling *settling, const struct directory *inbox,
                      const struct entry *file)
{
    json_t *sighting = json_object_get(settling->seen, key_of(inbox, file).text);
    if (quiet_seconds(sighting) >= settling->stall_seconds)
        return true;
    /* A Windows server lets nobody open a file that is being copied. */
    int opened;
    struct error ignored;
    if (value_get_flag(sighting, "cut_short") ||
        directory_open_file(inbox, file->name, &opened, &ignored))
        return false;
    const bool in_use = is_being_written(opened);
    const bool cut_short = !in_use && name_classify(file->name) != NAME_FOREIGN &&
                           mesh_file_is_cut_short(opened, settling->most_bytes);
    close(opened);
    value_set(sighting, "cut_short", json_boolean(cut_short));
    return !in_use && !cut_short;
}
