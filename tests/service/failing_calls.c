/* Linked into a copy of the daemon, this fails one allocation, write or sync each time that
 * failed_calls.py asks. Unlike a preloaded library, it also works under the sanitizers.
 *
 * A call is known by its *place*, a hash of the program's own part of its stack. The daemon and its
 * workers share a table of the places that have failed, and fail the first that has not. So every
 * place gets its turn, in whatever order the threads run, and a loop costs two trials and not one
 * for each pass. */
#include <SuiteSparse_config.h>
#include <errno.h>
#include <execinfo.h>
#include <fcntl.h>
#include <sqlite3.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { PLACES_MOST = 1 << 16, FRAMES_MOST = 32, PASSES_TRIED = 2, CAUSES_MOST = 2 };

/* failed_calls.py has the same layout. */
struct board {
    _Atomic uint32_t armed;
    uint32_t seed, stride;               /* one place in `stride` is tried, as the seed chooses */
    uint32_t cause, frames[FRAMES_MOST]; /* of the failure: errno, and offsets into the program */
    _Atomic uint8_t passes[PLACES_MOST]; /* in this trial */
    _Atomic uint8_t tried[PLACES_MOST];  /* a bit for each pass and cause */
    _Atomic uint64_t places[PLACES_MOST];
};

static struct board *board;
static sqlite3_mem_methods sqlite_memory;

extern const char __executable_start[], __etext[];

static const int no_memory[CAUSES_MOST] = {ENOMEM}, disk_trouble[CAUSES_MOST] = {ENOSPC, EIO};

static uint64_t mix(uint64_t hash, uint64_t value)
{
    hash = (hash ^ value) * 0x9e3779b97f4a7c15;
    return hash ^ hash >> 29;
}

/* Libraries test their own insides, so their frames do not count. Nor does it matter who is behind
 * jansson, whose allocator is ours and takes any failure upon itself. */
static uint64_t find_place(bool through_libraries, uint32_t frames[FRAMES_MOST])
{
    void *stack[2 * FRAMES_MOST];
    const int depth = backtrace(stack, 2 * FRAMES_MOST);
    uint64_t place = board->seed;
    for (int level = 0, count = 0; level < depth && count < FRAMES_MOST; level++) {
        const uintptr_t offset = (uintptr_t)stack[level] - (uintptr_t)__executable_start;
        if (offset < (uintptr_t)__etext - (uintptr_t)__executable_start)
            place = mix(place, frames[count++] = (uint32_t)offset);
        else if (count && !through_libraries)
            break;
    }
    return place;
}

static size_t slot_of(uint64_t place)
{
    for (size_t slot = place % PLACES_MOST;; slot = (slot + 1) % PLACES_MOST) {
        uint64_t holder = 0;
        if (atomic_compare_exchange_strong(&board->places[slot], &holder, place) || holder == place)
            return slot;
    }
}

/* Sets errno if so. */
static bool should_fail(const int causes[CAUSES_MOST], bool through_libraries)
{
    if (!board || !board->armed)
        return false;
    uint32_t frames[FRAMES_MOST] = {0};
    const uint64_t place = find_place(through_libraries, frames);
    const size_t slot = slot_of(place);
    if ((place >> 32) % board->stride != 0 || board->passes[slot] >= PASSES_TRIED)
        return false;
    const unsigned pass = board->passes[slot]++;
    for (unsigned c = 0; pass < PASSES_TRIED && c < CAUSES_MOST && causes[c]; c++) {
        const uint8_t bit = (uint8_t)(1U << (pass * CAUSES_MOST + c));
        if (board->tried[slot] & bit || !atomic_exchange(&board->armed, 0))
            continue;
        board->tried[slot] |= bit;
        for (size_t f = 0; f < FRAMES_MOST; f++)
            board->frames[f] = frames[f];
        board->cause = (uint32_t)causes[c];
        errno = causes[c];
        return true;
    }
    return false;
}

/* The linker's --wrap leads the program's own calls here. */
#define WRAP(type, name, parameters, arguments, causes, failure)                                   \
    type __real_##name parameters;                                                                 \
    type __wrap_##name parameters;                                                                 \
    type __wrap_##name parameters                                                                  \
    {                                                                                              \
        return should_fail(causes, false) ? (failure) : __real_##name arguments;                   \
    }

/* NOLINTBEGIN(bugprone-macro-parentheses) */
WRAP(void *, malloc, (size_t size), (size), no_memory, NULL)
WRAP(void *, calloc, (size_t count, size_t size), (count, size), no_memory, NULL)
WRAP(void *, realloc, (void *block, size_t size), (block, size), no_memory, NULL)
WRAP(void *, aligned_alloc, (size_t step, size_t size), (step, size), no_memory, NULL)
WRAP(char *, strdup, (const char *text), (text), no_memory, NULL)
WRAP(ssize_t, write, (int file, const void *data, size_t size), (file, data, size), disk_trouble,
     -1)
WRAP(int, rename, (const char *from, const char *to), (from, to), disk_trouble, -1)
WRAP(int, renameat, (int from, const char *name, int to, const char *new_name),
     (from, name, to, new_name), disk_trouble, -1)
WRAP(int, mkdir, (const char *path, mode_t mode), (path, mode), disk_trouble, -1)
WRAP(int, mkdirat, (int parent, const char *name, mode_t mode), (parent, name, mode), disk_trouble,
     -1)
/* NOLINTEND(bugprone-macro-parentheses) */

/* These take the place of the C library's, for SQLite too. */

ssize_t pwrite64(int fd, const void *buf, size_t n, off64_t offset)
{
    return should_fail(disk_trouble, true) ? -1 : syscall(SYS_pwrite64, fd, buf, n, offset);
}

int fsync(int fd)
{
    return should_fail(disk_trouble, true) ? -1 : (int)syscall(SYS_fsync, fd);
}

int fdatasync(int fildes)
{
    return should_fail(disk_trouble, true) ? -1 : (int)syscall(SYS_fdatasync, fildes);
}

static void *sqlite_malloc(int size)
{
    return should_fail(no_memory, true) ? NULL : sqlite_memory.xMalloc(size);
}

static void *sqlite_realloc(void *block, int size)
{
    return should_fail(no_memory, true) ? NULL : sqlite_memory.xRealloc(block, size);
}

static void *cholmod_allocate(size_t size)
{
    return should_fail(no_memory, true) ? NULL : __real_malloc(size);
}

static void *cholmod_allocate_zeroed(size_t count, size_t size)
{
    return should_fail(no_memory, true) ? NULL : __real_calloc(count, size);
}

static void hook_libraries(void)
{
    sqlite3_config(SQLITE_CONFIG_GETMALLOC, &sqlite_memory);
    sqlite3_mem_methods failing = sqlite_memory;
    failing.xMalloc = sqlite_malloc;
    failing.xRealloc = sqlite_realloc;
    sqlite3_config(SQLITE_CONFIG_MALLOC, &failing);
    sqlite3_config(SQLITE_CONFIG_LOOKASIDE, 0, 0); /* or small allocations would pass us by */
    SuiteSparse_config.malloc_func = cholmod_allocate;
    SuiteSparse_config.calloc_func = cholmod_allocate_zeroed;
}

__attribute__((constructor)) static void open_board(void)
{
    const char *path = getenv("FAILING_CALLS_BOARD");
    if (!path)
        return;
    const int file = open(path, O_RDWR | O_CLOEXEC);
    void *mapping = mmap(NULL, sizeof *board, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    if (mapping == MAP_FAILED)
        abort();
    close(file);
    void *frame;
    backtrace(&frame, 1); /* its first call loads a library */
    hook_libraries();
    board = mapping;
}
