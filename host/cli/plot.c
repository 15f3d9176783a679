/* Finds the plot script, and a Python that can run it. */
#include "cli.h"

#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>
#ifdef __APPLE__
#include <mach-o/dyld.h>
#endif

extern char **environ; /* NOLINT(readability-redundant-declaration): only some systems declare it */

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
    static const char *const folders[] = {SRDCL_DATA_FROM_PROGRAM, "share/srdcl"};
    char program[PATH_SIZE] = "";
    char *slash = find_program(program) ? strrchr(program, '/') : NULL;
    setenv("SRDCL", slash ? program : "srdcl", 1); /* the script asks it for theory curves */
    for (size_t i = 0; slash && i < sizeof folders / sizeof *folders; i++) {
        snprintf(path, size, "%.*s/%s/srdcl-plot", (int)(slash - program), program, folders[i]);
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
int plot_run(const char *folder) {
    static const char probe[] =
        "import importlib.util as u, sys; sys.path.pop(0); sys.exit(not u.find_spec('matplotlib'))";
    const char *const pythons[] = {environment_value("SRDCL_PYTHON"), "python3",
                                   "/usr/bin/python3"};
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
