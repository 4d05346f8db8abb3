#include "lib/service/service.h"

#include "lib/base/disk.h"

void service_post_download(struct service *service, struct download *download)
{
    struct download **end = &service->downloads;
    while (*end)
        end = &(*end)->next;
    download->next = NULL;
    *end = download;
    lanes_announce(service->lanes, (struct notice){NOTICE_JOB_QUEUED, 0});
}

bool service_withdraw_download(struct service *service, const struct download *download)
{
    for (struct download **link = &service->downloads; *link; link = &(*link)->next) {
        if (*link == download) {
            *link = download->next;
            return true;
        }
    }
    return false;
}

struct download *service_take_download(struct service *service)
{
    struct download *download = service->downloads;
    if (download)
        service->downloads = download->next;
    return download;
}

enum status service_check_room(const struct service *service, size_t bytes, struct error *err)
{
    const size_t room = disk_free_bytes(service->folder), reserve = service->limits.reserve_bytes;
    const size_t promised = service->promised_bytes;
    if (room >= reserve + promised && room - (reserve + promised) >= bytes)
        return STATUS_OK;
    return error_set(err, STATUS_NO_SPACE,
                     "the disk has %zu MiB free, with %zu MiB kept in reserve and %zu MiB for "
                     "uploads under way; free some space or shorten the retention",
                     room >> 20, reserve >> 20, promised >> 20);
}

enum status service_check_long_write(const struct service *service, size_t bytes, struct error *err)
{
    if (service->draining)
        return error_set(err, STATUS_UNAVAILABLE, "the daemon is shutting down");
    return service_check_room(service, bytes, err);
}
