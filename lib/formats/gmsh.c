#include "lib/formats/gmsh.h"

#include "lib/base/arith.h"
#include "lib/base/child.h"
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
/* gmsh tells formats by the name's ending, and runs a file with an unknown one as a script. */
#define MODEL_NAME "model.step"
#define SCRIPT_NAME "tessellate.geo"
#define MESH_NAME "mesh.stl"
#define LOG_NAME "gmsh.log"

enum { SCRIPT_SIZE = 512, COMPLAINT_SIZE = 200 };

static struct path path_of(const struct gmsh *gmsh, const char *name)
{
    return path_format("%s/%s", gmsh->folder.text, name);
}

static const char *temporary_folder(void)
{
    const char *folder = getenv("TMPDIR");
    return folder && *folder ? folder : P_tmpdir;
}

static bool lock_folder(struct gmsh *gmsh, int operation)
{
    gmsh->lock = open(gmsh->folder.text, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    return gmsh->lock >= 0 && TEMP_FAILURE_RETRY(flock(gmsh->lock, operation)) == 0;
}

/* A folder that has no model yet may be one that its owner is about to lock. */
static bool is_abandoned(struct gmsh *gmsh)
{
    struct stat facts;
    return lock_folder(gmsh, LOCK_EX | LOCK_NB) && fstat(gmsh->lock, &facts) == 0 &&
           facts.st_uid == geteuid() && faccessat(gmsh->lock, MODEL_NAME, F_OK, 0) == 0;
}

void gmsh_sweep(void)
{
    DIR *parent = opendir(temporary_folder());
    if (!parent)
        return;
    for (const struct dirent *entry; (entry = readdir(parent));) {
        if (strncmp(entry->d_name, FOLDER_PREFIX, strlen(FOLDER_PREFIX)) != 0)
            continue;
        struct gmsh other = {.folder = path_format("%s/%s", temporary_folder(), entry->d_name)};
        if (is_abandoned(&other))
            gmsh_close(&other);
        else if (other.lock >= 0)
            close(other.lock);
    }
    closedir(parent);
}

enum status gmsh_open(struct bytes step, double seconds, struct gmsh *out, struct error *err)
{
    gmsh_sweep();
    struct gmsh gmsh = {.seconds = seconds, .deadline_ms = timings_now_ms() + 1000 * seconds};
    gmsh.folder = path_format("%s/" FOLDER_PREFIX "XXXXXX", temporary_folder());
    if (!mkdtemp(gmsh.folder.text))
        return disk_error(err, "create", gmsh.folder.text);
    /* A failure is harmless: on a file system without locks, gmsh_sweep cannot lock it either. */
    lock_folder(&gmsh, LOCK_EX);
    const enum status status = disk_save(path_of(&gmsh, MODEL_NAME).text, step, err);
    if (status)
        gmsh_close(&gmsh);
    else
        *out = gmsh;
    return status;
}

void gmsh_close(struct gmsh *gmsh)
{
    disk_empty(gmsh->folder.text);
    rmdir(gmsh->folder.text);
    if (gmsh->lock >= 0)
        close(gmsh->lock);
}

/* The first complaint of gmsh or Open CASCADE, without its stars and colour codes; or "". */
static void find_complaint(const struct gmsh *gmsh, char out[COMPLAINT_SIZE])
{
    static const char *const marks[] = {"*** ERR ", "Error   : "};
    FILE *log = fopen(path_of(gmsh, LOG_NAME).text, "re");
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
                     "gmsh cannot read the model (%s); export it again, or export a fine STL",
                     cause);
}

static enum status run(const struct gmsh *gmsh, char complaint[COMPLAINT_SIZE], struct error *err)
{
    const struct path log = path_of(gmsh, LOG_NAME);
    const struct child child = {
        .arguments = (const char *const[]){"gmsh", SCRIPT_NAME, "-parse_and_exit", "-v", "2", NULL},
        /* With this HOME, no user's saved options apply. */
        .environment =
            (const char *const[]){"HOME=.", "OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1", NULL},
        .folder = gmsh->folder.text,
        .log_path = log.text,
        .deadline_ms = gmsh->deadline_ms,
    };
    enum child_end end;
    const enum status status = child_run(&child, &end, err);
    if (status == STATUS_UNAVAILABLE)
        return error_set(err, STATUS_UNAVAILABLE,
                         "reading it needs the gmsh program, which is not installed; install it "
                         "(apt-get install gmsh), or export a fine STL");
    if (status)
        return status;
    if (end == CHILD_TIMED_OUT)
        return error_set(
            err, STATUS_TOO_LARGE,
            "gmsh did not finish in %g seconds; export the one part alone, or a fine STL",
            gmsh->seconds);
    /* gmsh does not check its writes, so its output may be cut short whatever it says. */
    if (disk_free_bytes(gmsh->folder.text) == 0)
        return error_set(
            err, STATUS_NO_SPACE,
            "the disk of %s filled during the conversion; free some space, or export a fine STL",
            temporary_folder());
    find_complaint(gmsh, complaint);
    if (end != CHILD_SUCCEEDED)
        return unreadable(*complaint             ? complaint
                          : end == CHILD_CRASHED ? "it crashed, or ran out of memory"
                                                 : "it gave no reason",
                          err);
    return STATUS_OK;
}

/* A complaint is often about colours or annotations. But gmsh also goes on without faces that it
 * could not read, so the result is trusted only if it is closed. */
static enum status weigh_complaint(const char *complaint, struct mesh_file *file, struct error *err)
{
    struct survey survey;
    if (mesh_survey(&file->mesh, &survey, NULL, err))
        return err->status;
    if (survey.boundary_edges > 0)
        return unreadable(complaint, err);
    warnings_add(&file->warnings, "the STEP file has errors (%s), but its surface is closed",
                 complaint);
    return STATUS_OK;
}

enum status gmsh_tessellate(const struct gmsh *gmsh, struct deflection deflection,
                            struct read_limits limits, struct mesh_file *out, struct error *err)
{
    /* With no mesh generated, Save writes Open CASCADE's own triangles. */
    char script[SCRIPT_SIZE];
    snprintf(script, sizeof script,
             "Geometry.OCCTargetUnit = \"MM\";\n"
             "Mesh.StlLinearDeflection = %g;\n"
             "Mesh.StlAngularDeflection = %g;\n"
             "Mesh.Binary = 1;\n"
             "Merge \"" MODEL_NAME "\";\n"
             "Save \"" MESH_NAME "\";\n",
             deflection.mm, deflection.radians);
    char complaint[COMPLAINT_SIZE];
    const struct bytes text = {(const uint8_t *)script, strlen(script)};
    if (disk_save(path_of(gmsh, SCRIPT_NAME).text, text, err) || run(gmsh, complaint, err))
        return err->status;
    struct mesh_file file = {0};
    enum status status = mesh_read_path(path_of(gmsh, MESH_NAME).text, limits, &file, err);
    if (status == STATUS_BAD_MESH && *complaint)
        return unreadable(complaint, err);
    if (status == STATUS_BAD_MESH)
        return error_set(err, STATUS_BAD_MESH,
                         "the model has no surfaces; export the solid itself, and not a drawing or "
                         "an assembly that refers to other files");
    if (!status && *complaint)
        status = weigh_complaint(complaint, &file, err);
    if (status)
        mesh_file_free(&file);
    else
        *out = file;
    return status;
}
