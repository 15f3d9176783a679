/* Where things are: caches, new run folders, and the plot script. */
#include "cli.h"

#include <errno.h>
#include <sched.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>
#ifdef __APPLE__
#include <mach-o/dyld.h>
#endif

extern char **environ; /* NOLINT(readability-redundant-declaration): only some systems declare it */

static const char *setting(const char *name) {
    const char *value = getenv(name);
    return value && *value ? value : NULL;
}

static bool make_writable(const char *path) {
    return (mkdir(path, 0700) == 0 || errno == EEXIST) && access(path, W_OK | X_OK) == 0;
}

/* A folder in the temporary space that is certainly this user's own. */
static bool make_private(char *path) {
    struct stat status;
    snprintf(path, PATH_SIZE, "%s/srdcl-cache-%lu", setting("TMPDIR") ? setting("TMPDIR") : "/tmp",
             (unsigned long)getuid());
    return make_writable(path) && lstat(path, &status) == 0 && S_ISDIR(status.st_mode) &&
           status.st_uid == getuid() && (status.st_mode & 077) == 0;
}

/* PoCL starts a thread for every core of the machine, even when the process may use only a few. */
static void fit_pocl_to_cores(unsigned threads) {
#ifdef __linux__
    cpu_set_t allowed;
    char count[16];
    if (sched_getaffinity(0, sizeof allowed, &allowed) != 0)
        return;
    snprintf(count, sizeof count, "%d",
             threads && threads < (unsigned)CPU_COUNT(&allowed) ? (int)threads
                                                                : CPU_COUNT(&allowed));
    setenv("POCL_MAX_PTHREAD_COUNT", count, 0);
#else
    (void)threads;
#endif
}

/* PoCL and matplotlib fail without a cache that they can write, so with a read-only home they are
 * pointed elsewhere. Returns the folder for srdcl's own cache, or NULL. */
const char *places_prepare(unsigned threads) {
    static char own[PATH_SIZE + 8];
    char root[PATH_SIZE];
    fit_pocl_to_cores(threads);
    if (setting("XDG_CACHE_HOME"))
        snprintf(root, sizeof root, "%s", setting("XDG_CACHE_HOME"));
    else
        snprintf(root, sizeof root, "%s/.cache",
                 setting("HOME") ? setting("HOME") : "/nonexistent");
    if (!make_writable(root)) {
        if (!make_private(root))
            return NULL;
        setenv("XDG_CACHE_HOME", root, 1);
        setenv("MPLCONFIGDIR", root, 0);
    }
    snprintf(own, sizeof own, "%s/srdcl", root);
    return own;
}

/* Making the folder is what reserves its name. */
bool places_new_run_folder(char *path) {
    const time_t now = time(NULL);
    struct tm local;
    char stamp[32] = "run";
    if (localtime_r(&now, &local))
        strftime(stamp, sizeof stamp, "%Y-%m-%d-%H%M%S", &local);
    if (mkdir("runs", 0777) != 0 && errno != EEXIST)
        return false;
    for (int twin = 1;; twin++) {
        snprintf(path, PATH_SIZE, twin == 1 ? "runs/%s" : "runs/%s-%d", stamp, twin);
        if (mkdir(path, 0777) == 0)
            return true;
        if (errno != EEXIST)
            return false;
    }
}

static bool find_program(char *path) {
#ifdef __APPLE__
    char unresolved[PATH_SIZE];
    uint32_t size = sizeof unresolved;
    return _NSGetExecutablePath(unresolved, &size) == 0 && realpath(unresolved, path);
#else
    return readlink("/proc/self/exe", path, PATH_SIZE - 1) > 0;
#endif
}

/* The script is found from the program's own place, installed or in a build folder. */
static bool find_script(char *path, size_t size) {
    static const char *const places[] = {SRDCL_DATA_FROM_PROGRAM, "share/srdcl"};
    char program[PATH_SIZE] = "";
    char *slash = find_program(program) ? strrchr(program, '/') : NULL;
    setenv("SRDCL", slash ? program : "srdcl", 1); /* the script asks it for theory curves */
    for (size_t i = 0; slash && i < sizeof places / sizeof *places; i++) {
        snprintf(path, size, "%.*s/%s/srdcl-plot", (int)(slash - program), program, places[i]);
        if (access(path, R_OK) == 0)
            return true;
    }
    snprintf(path, size, "%s/srdcl-plot", SRDCL_DATA_FOLDER);
    return access(path, R_OK) == 0;
}

/* The exit status of a program, or -1. */
static int run_program(const char *const *words) {
    pid_t child = 0;
    int status = 0;
    if (posix_spawnp(&child, words[0], NULL, NULL, (char *const *)words, environ) != 0 ||
        waitpid(child, &status, 0) < 0)
        return -1;
    return WIFEXITED(status) ? WEXITSTATUS(status) : -1;
}

/* The first python3 on PATH is often a private one that lacks the system's matplotlib. */
int places_plot(const char *folder) {
    static const char probe[] =
        "import importlib.util as u, sys; sys.path.pop(0); sys.exit(not u.find_spec('matplotlib'))";
    const char *const pythons[] = {setting("SRDCL_PYTHON"), "python3", "/usr/bin/python3"};
    char script[2 * PATH_SIZE];
    if (!find_script(script, sizeof script))
        return terminal_error(EXIT_FAILED, "the plot script is missing: it should be %s", script);
    for (size_t i = 0; i < sizeof pythons / sizeof *pythons; i++) {
        if (!pythons[i] || run_program((const char *[]){pythons[i], "-c", probe, NULL}) != 0)
            continue;
        const int status =
            run_program((const char *[]){pythons[i], "-B", script, "--", folder, NULL});
        return status == EXIT_DONE || status == EXIT_BAD_INPUT ? status : EXIT_FAILED;
    }
    return terminal_error(EXIT_FAILED,
                          "plotting needs Python 3 with matplotlib: install python3-matplotlib, "
                          "or set SRDCL_PYTHON to a Python that has it");
}
