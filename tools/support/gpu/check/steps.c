/* Runs steps in their own processes. This one never starts a driver, which a fork would break. */
#include "base/system.h"
#include "check.h"

#include <errno.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

enum { MOST_AT_ONCE = 8, STILL_RUNNING = -1, OUT_OF_TIME = -2, PAUSE_MICROSECONDS = 5000 };

typedef struct {
    pid_t process; /* 0 if there is none */
    size_t step;
    double deadline;
} child;

/* Returns as fork() does. A child ends with its parent, and so leaves the card free. */
static pid_t split(void) {
    const pid_t process = fork();
    if (process == 0)
        prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (process < 0) {
        report_print("cannot start a process: %s\n", strerror(errno));
        exit(EXIT_FAILURE);
    }
    return process;
}

/* Gives the status of waitpid(), or one of the two above. A process that hangs in a driver may
 * never end, so it is not waited for once it has been killed. */
static int look_at(const child *c) {
    int status = 0;
    if (waitpid(c->process, &status, WNOHANG) == c->process)
        return status;
    if (srd_seconds() < c->deadline)
        return STILL_RUNNING;
    kill(c->process, SIGKILL);
    return OUT_OF_TIME;
}

static int await(const child *c) {
    int status = STILL_RUNNING;
    while ((status = look_at(c)) == STILL_RUNNING)
        usleep(PAUSE_MICROSECONDS);
    return status;
}

int run_apart(int (*function)(const check_setting *), const check_setting *setting,
              double seconds) {
    const child c = {split(), .deadline = srd_seconds() + seconds};
    if (c.process == 0)
        _exit(function(setting));
    const int status = await(&c);
    return status >= 0 && WIFEXITED(status) ? WEXITSTATUS(status) : -1;
}

static child start(const check_setting *setting, const check_part *part, size_t step, double end) {
    const child c = {split(), step, fmin(end, srd_seconds() + part->step_seconds)};
    if (c.process != 0)
        return c;
    srdcl_error error = {0};
    part->run(setting, step, &error);
    if (!srd_ok(&error))
        report_print("%s: %s\n", part->step_name(step), error.message);
    _exit(!srd_ok(&error));
}

static void count(const check_part *part, size_t step, int status, check_tally *tally) {
    const char *name = part->step_name(step);
    if (status == OUT_OF_TIME)
        report_print("UNFINISHED: %s, for lack of time\n", name);
    else if (WIFSIGNALED(status))
        report_print("FAILED: %s crashed (%s)\n", name, strsignal(WTERMSIG(status)));
    else if (status != 0)
        report_print("FAILED: %s\n", name);
    tally->passed += status == 0;
    tally->unfinished += status == OUT_OF_TIME;
    tally->failed += status > 0;
}

/* Sets the status of each step that ends in time. */
static void run_side_by_side(const check_setting *setting, const check_part *part, double end,
                             int *statuses) {
    child children[MOST_AT_ONCE] = {0};
    const size_t places = srd_min(MOST_AT_ONCE, srd_core_count());
    for (size_t next = 0, running = 0;
         running > 0 || (next < part->steps && srd_seconds() < end);) {
        for (child *c = children; c < children + places; c++) {
            if (c->process && (statuses[c->step] = look_at(c)) != STILL_RUNNING) {
                c->process = 0;
                running--;
            }
            if (!c->process && next < part->steps && srd_seconds() < end) {
                *c = start(setting, part, next++, end);
                running++;
            }
        }
        usleep(PAUSE_MICROSECONDS);
    }
}

/* A card may take only one process at a time, so a step that fails among others is tried alone. */
void run_part(const check_setting *setting, const check_part *part, check_tally *tally) {
    const double now = srd_seconds(), end = now + part->share * (setting->deadline - now);
    int statuses[64];
    for (size_t step = 0; step < part->steps; step++)
        statuses[step] = OUT_OF_TIME;
    report_print("\n== %s ==\n", part->title);
    if (part->is_parallel)
        run_side_by_side(setting, part, end, statuses);
    for (size_t step = 0; step < part->steps; step++) {
        if (statuses[step] > 0 && srd_seconds() < end)
            report_print("%s is tried again, alone\n", part->step_name(step));
        if ((statuses[step] > 0 || !part->is_parallel) && srd_seconds() < end) {
            const child c = start(setting, part, step, end);
            statuses[step] = await(&c);
        }
        count(part, step, statuses[step], tally);
    }
    report_print("(%.0f s)\n", srd_seconds() - now);
}
