#include "lib/worker/work.h"

#include "lib/service/job.h"

#include <unistd.h>

enum status work_save(struct work *work, const char *name, struct bytes content, struct error *err)
{
    const struct path path = job_output(work->cache->folder, work->message, name);
    unlink(path.text);
    if (content.size == 0)
        return STATUS_OK;
    value_set(work->result, name, json_true());
    return disk_save(path.text, content, err);
}
