#include "lib/formats/step/converter.h"

#include "lib/base/arith.h"
#include "lib/base/child.h"
#include "lib/base/disk.h"
#include "lib/base/mapped_file.h"
#include "lib/base/timings.h"
#include "lib/repair/survey.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define FOLDER_PREFIX "meshwatch-step-"
#define MODEL_NAME "model.step"
#define LOG_NAME "log"

enum { COMPLAINT_SIZE = 200 };

struct conversion {
    struct path folder;
    int lock; /* held on the folder, so that converter_sweep spares it */
};

static struct path path_of(const struct conversion *c, const char *name)
{
    return path_format("%s/%s", c->folder.text, name);
}

static const char *temporary_folder(void)
{
    const char *folder = getenv("TMPDIR");
    return folder && *folder ? folder : P_tmpdir;
}

static bool lock_folder(struct conversion *c, int operation)
{
    c->lock = open(c->folder.text, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    return c->lock >= 0 && TEMP_FAILURE_RETRY(flock(c->lock, operation)) == 0;
}

/* A folder that has no model yet may be one that its owner is about to lock. */
static bool is_abandoned(struct conversion *c)
{
    struct stat facts;
    return lock_folder(c, LOCK_EX | LOCK_NB) && fstat(c->lock, &facts) == 0 &&
           facts.st_uid == geteuid() && faccessat(c->lock, MODEL_NAME, F_OK, 0) == 0;
}

static void close_folder(struct conversion *c)
{
    disk_empty(c->folder.text);
    rmdir(c->folder.text);
    if (c->lock >= 0)
        close(c->lock);
}

void converter_sweep(void)
{
    DIR *parent = opendir(temporary_folder());
    if (!parent)
        return;
    for (const struct dirent *entry; (entry = readdir(parent));) {
        if (strncmp(entry->d_name, FOLDER_PREFIX, strlen(FOLDER_PREFIX)) != 0)
            continue;
        struct conversion other = {.folder =
                                       path_format("%s/%s", temporary_folder(), entry->d_name)};
        if (is_abandoned(&other))
            close_folder(&other);
        else if (other.lock >= 0)
            close(other.lock);
    }
    closedir(parent);
}

static enum status open_folder(struct bytes step, struct conversion *out, struct error *err)
{
    converter_sweep();
    struct conversion c = {.folder = path_format("%s/" FOLDER_PREFIX "XXXXXX", temporary_folder())};
    if (!mkdtemp(c.folder.text))
        return disk_error(err, "create", c.folder.text);
    /* A failure is harmless: on a file system without locks, converter_sweep cannot lock it either.
     */
    lock_folder(&c, LOCK_EX);
    const enum status status = disk_save(path_of(&c, MODEL_NAME).text, step, err);
    if (status)
        close_folder(&c);
    else
        *out = c;
    return status;
}

/* The first complaint of the program or Open CASCADE, without its stars and colour codes; or "". */
static void find_complaint(const struct conversion *c, char out[COMPLAINT_SIZE])
{
    static const char *const marks[] = {"*** ERR ", STEP_COMPLAINT_MARK};
    FILE *log = fopen(path_of(c, LOG_NAME).text, "re");
    char line[COMPLAINT_SIZE];
    const char *text = NULL;
    while (log && !text && fgets(line, sizeof line, log))
        for (size_t m = 0; m < COUNT_OF(marks) && !text; m++)
            if ((text = strstr(line, marks[m])))
                text += strlen(marks[m]);
    if (log)
        fclose(log);
    size_t size = 0;
    while (text && text[size] >= ' ' && text[size] <= '~' && text[size] != '*')
        size++;
    while (size && text[size - 1] == ' ')
        size--;
    snprintf(out, COMPLAINT_SIZE, "%.*s", (int)size, text ? text : "");
}

static enum status unreadable(const char *cause, struct error *err)
{
    return error_set(err, STATUS_BAD_MESH,
                     "the model cannot be read (%s); export it again, or export a fine STL", cause);
}

static struct path program_path(void)
{
    const char *given = getenv("MESHWATCH_STEP");
    if (given && *given)
        return path_format("%s", given);
    struct path own = {0};
    const char *slash = readlink("/proc/self/exe", own.text, sizeof own.text - 1) > 0
                            ? strrchr(own.text, '/')
                            : NULL;
    return path_format("%.*smeshwatch-step", slash ? (int)(slash + 1 - own.text) : 0, own.text);
}

static enum status run(const struct conversion *c, double seconds, char complaint[COMPLAINT_SIZE],
                       struct error *err)
{
    const struct path program = program_path(), log = path_of(c, LOG_NAME);
    const struct child child = {.arguments = (const char *const[]){program.text, MODEL_NAME, NULL},
                                .environment = (const char *const[]){NULL},
                                .folder = c->folder.text,
                                .log_path = log.text,
                                .deadline_ms = timings_now_ms() + 1000 * seconds};
    enum child_end end;
    const enum status status = child_run(&child, &end, err);
    if (status == STATUS_UNAVAILABLE)
        return error_set(err, STATUS_UNAVAILABLE,
                         "reading it needs the program meshwatch-step, which is not installed "
                         "beside meshwatch; install the package, or build again after apt-get "
                         "install g++ libocct-data-exchange-dev, or export a fine STL");
    if (status)
        return status;
    if (end == CHILD_TIMED_OUT)
        return error_set(
            err, STATUS_TOO_LARGE,
            "the conversion did not finish in %g seconds; export the one part alone, or a fine STL",
            seconds);
    if (disk_free_bytes(c->folder.text) == 0)
        return error_set(
            err, STATUS_NO_SPACE,
            "the disk of %s filled during the conversion; free some space, or export a fine STL",
            temporary_folder());
    find_complaint(c, complaint);
    if (end != CHILD_SUCCEEDED)
        return unreadable(*complaint             ? complaint
                          : end == CHILD_CRASHED ? "the converter crashed, or ran out of memory"
                                                 : "the converter gave no reason",
                          err);
    return STATUS_OK;
}

static bool is_sound(const struct step_face *face)
{
    double sum = face->radius + face->slope_or_ring, squares = 0;
    for (size_t axis = 0; axis < 3; axis++)
        sum += face->point[axis], squares += square(face->direction[axis]);
    return face->surface <= STEP_TORUS && isfinite(sum) && fabs(squares - 1) < 1e-6;
}

/* What the child wrote is checked as any other input is. */
static enum status read_faces(const struct conversion *c, struct read_limits limits,
                              struct mesh_file *file, struct error *err)
{
    struct mapped_file faces;
    if (mapped_file_open(path_of(c, STEP_FACES_NAME).text, limits.bytes, &faces, err))
        return err->status;
    struct cursor cursor = {.rest = faces.content};
    struct step_summary summary;
    cursor_get(&cursor, &summary, sizeof summary);
    step_model_take_faces(&file->step, cursor.rest);
    mapped_file_close(&faces);
    if (file->step.arena.failed)
        return error_no_memory(err, "the faces");
    size_t triangles = 0;
    for (size_t f = 0; f < file->step.face_count; f++)
        triangles +=
            is_sound(&file->step.faces[f]) ? file->step.faces[f].triangle_count : SIZE_MAX / 2;
    if (summary.version != STEP_EXCHANGE_VERSION || triangles != file->mesh.face_count)
        return unreadable("meshwatch-step gave faces that make no sense", err);
    file->chord_error_mm = summary.chord_error_mm;
    if (summary.loose_faces > 0)
        warnings_add(&file->warnings,
                     "%u face%s to no solid, as a datum plane does, and %s no part of the model",
                     summary.loose_faces, summary.loose_faces == 1 ? " belongs" : "s belong",
                     summary.loose_faces == 1 ? "is" : "are");
    return STATUS_OK;
}

/* A complaint is often about colours or annotations. But the converter also goes on without faces
 * that it could not read, so the result is trusted only if it is closed. */
static enum status weigh_complaint(const char *complaint, struct mesh_file *file, struct error *err)
{
    struct mesh_survey survey;
    if (mesh_survey(&file->mesh, &survey, NULL, err))
        return err->status;
    if (survey.boundary_edges > 0)
        return unreadable(complaint, err);
    warnings_add(&file->warnings, "the STEP file has errors (%s), but its surface is closed",
                 complaint);
    return STATUS_OK;
}

static enum status convert(const struct conversion *c, struct read_limits limits, double seconds,
                           struct mesh_file *file, struct error *err)
{
    char complaint[COMPLAINT_SIZE];
    if (run(c, seconds, complaint, err))
        return err->status;
    const enum status status = mesh_read_path(path_of(c, STEP_MESH_NAME).text, limits, file, err);
    if (status == STATUS_BAD_MESH && *complaint)
        return unreadable(complaint, err);
    if (status == STATUS_BAD_MESH)
        return error_set(err, STATUS_BAD_MESH, STEP_HAS_NO_SURFACES);
    if (status || (*complaint && weigh_complaint(complaint, file, err)) ||
        read_faces(c, limits, file, err))
        return err->status;
    warnings_add(&file->warnings,
                 "the STEP model became %zu triangles, with a largest chord error of %.4f mm",
                 file->mesh.face_count, file->chord_error_mm);
    return STATUS_OK;
}

enum status converter_run(struct bytes step, struct read_limits limits, double seconds,
                          struct mesh_file *out, struct error *err)
{
    struct conversion c;
    struct mesh_file file = {0};
    if (open_folder(step, &c, err))
        return err->status;
    const enum status status = convert(&c, limits, seconds, &file, err);
    close_folder(&c);
    if (status)
        mesh_file_free(&file);
    else
        *out = file;
    return status;
}
