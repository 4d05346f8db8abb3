/* `meshwatch worker`: the process that the daemon starts for numerical work. It answers one message
 * after another, until the daemon closes the channel or dies. */
#include "daemon/worker.h"
#include "daemon/cli/commands.h"
#include "daemon/cli/options.h"
#include "lib/base/disk.h"
#include "lib/formats/step/converter.h"
#include "lib/store/folder.h"
#include "lib/worker/job_run.h"

#include <fcntl.h>
#include <malloc.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <unistd.h>

enum { IDLE_MS = 30000, KEPT_BYTES_MOST = 1 << 30 };

static void prepare_process(void)
{
    /* Had the daemon died before this line, the channel would be closed, which ends us too. */
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    setpgid(0, 0); /* so that Ctrl-C reaches only the daemon, which lets the work finish */
    signal(SIGXFSZ, SIG_IGN);
    signal(SIGHUP, SIG_IGN); /* `systemctl kill` sends it to every process */
    prctl(PR_SET_NAME, "meshwatch-work");
    fcntl(WORKER_CHANNEL, F_SETFD, FD_CLOEXEC);

    /* Fresh pages cost a fault each, which is a fifth of a part's time. So freed memory is kept for
     * the next part, in one heap, and given back when the worker has been idle. */
    mallopt(M_MMAP_MAX, 0);
    mallopt(M_TRIM_THRESHOLD, KEPT_BYTES_MOST);
    mallopt(M_ARENA_MAX, 1);

    /* When the machine runs out of memory, the kernel should take a worker, and not the daemon. */
    FILE *score = fopen("/proc/self/oom_score_adj", "we");
    if (score) {
        fputs("500", score);
        fclose(score);
    }
}

static json_t *await_message(FILE *channel, struct read_ahead *ahead)
{
    struct pollfd watched = {.fd = WORKER_CHANNEL, .events = POLLIN};
    if (poll(&watched, 1, IDLE_MS) == 0) {
        read_ahead_drop(ahead);
        malloc_trim(0);
    }
    char *line = NULL;
    size_t room = 0;
    json_t *message = getline(&line, &room, channel) > 0 ? json_loads(line, 0, NULL) : NULL;
    free(line);
    return message;
}

static enum status answer(json_t *result, struct error *err)
{
    struct buffer line = {0};
    value_dump(result, &line);
    buffer_put(&line, "\n", 1);
    const enum status status =
        line.failed ? error_no_memory(err, "a result")
                    : disk_write(WORKER_CHANNEL, buffer_bytes(&line), "the result", err);
    buffer_free(&line);
    json_decref(result);
    return status;
}

int cmd_worker(int argc, char **argv)
{
    const struct command_option no_options[] = {{0}};
    const struct usage usage = {"DATA", "Works for `meshwatch serve`, which starts it.", no_options,
                                1, 1};
    const char *folder = options_parse(&usage, argc, argv).values[0];
    FILE *channel = fdopen(WORKER_CHANNEL, "r");
    if (!channel)
        return command_fail("a worker is started by `meshwatch serve`");
    prepare_process();
    /* A conversion's files go to the data folder, whose free space is checked and whose scratch
     * files are removed at each start. */
    setenv("TMPDIR", folder_scratch(folder, "").text, 1);
    converter_sweep();

    struct artifact_cache cache = {.folder = folder};
    struct read_ahead ahead = {0};
    struct error err;
    enum status status = STATUS_OK;
    for (json_t *message; !status && (message = await_message(channel, &ahead));) {
        status = answer(job_run(&cache, &ahead, message), &err);
        job_uncache_files(folder, message);
        json_decref(message);
    }
    read_ahead_drop(&ahead);
    artifact_cache_free(&cache);
    fclose(channel);
    return status ? command_fail("%s", err.message) : EXIT_SUCCESS;
}
