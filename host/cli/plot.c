/* Finds the plot script, and runs it. */
#include "cli.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#ifdef __APPLE__
#include <mach-o/dyld.h>
#endif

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

/* The system's Python is the one for which tools/quickstart installs matplotlib. */
int plot_run(const char *folder) {
    const char *chosen = environment_value("SRDCL_PYTHON"),
               *python = chosen ? chosen : "/usr/bin/python3";
    char script[2 * PATH_SIZE];
    if (!find_script(script, sizeof script))
        return terminal_error(EXIT_FAILED, "the plot script is missing: it should be %s", script);
    execvp(python, (char *const *)(const char *[]){python, "-B", script, "--", folder, NULL});
    return terminal_error(EXIT_FAILED,
                          "cannot run %s (%s); set SRDCL_PYTHON to a Python that has matplotlib",
                          python, strerror(errno));
}
