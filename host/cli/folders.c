/* The folders that the program picks by itself: for caches, and for a new run. */
#include "cli.h"

#include <errno.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

const char *environment_value(const char *name) {
    const char *value = getenv(name);
    return value && *value ? value : NULL;
}

/* PoCL starts a thread for every core of the machine, even when the process may use only a few. */
void fit_pocl_to_cores(unsigned threads) {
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

const char *cache_folder(void) {
    static char path[PATH_SIZE];
    const char *root = environment_value("XDG_CACHE_HOME"), *home = environment_value("HOME");
    snprintf(path, sizeof path, root ? "%s/srdcl" : "%s/.cache/srdcl",
             root   ? root
             : home ? home
                    : "");
    return root || home ? path : NULL;
}

/* Making the folder is what reserves its name. */
bool make_run_folder(char *path) {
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
