/* The program behind tools/gpu-check. Its work is made of parts, and those of steps. Each step runs
 * in a process of its own, so that a driver which crashes or hangs costs only that step. */
#ifndef GPU_CHECK_H
#define GPU_CHECK_H
#include "api/api.h"

typedef struct {
    srdcl_options options; /* they name the device */
    bool is_rehearsal;     /* it is no GPU, so the boxes are small and the timings brief */
    double deadline;       /* by the clock */
} check_setting;

typedef struct {
    const char *name, *title;
    size_t steps;
    const char *(*step_name)(size_t step);
    /* A step fails by setting the error. */
    void (*run)(const check_setting *, size_t step, srdcl_error *);
    double step_seconds; /* after which a step is ended */
    double share;        /* of the time that is left when the part begins, the most that it takes */
    bool is_parallel;    /* it times nothing, so its steps can run side by side */
} check_part;

extern const check_part selftest_part, answers_part, rates_part, choices_part;

/* ---- report.c: all of it goes to the terminal and the file, at once ---- */
bool report_open(const char *path, srdcl_error *error);
void report_print(const char *format, ...) SRD_PRINTF(1, 2);
void report_text(srd_text *text, srdcl_error *error); /* and frees it */
bool report_is_whole(void);

/* ---- steps.c ---- */
typedef struct {
    unsigned passed, failed, unfinished;
} check_tally;

void run_part(const check_setting *setting, const check_part *part, check_tally *tally);

/* Runs a function in another process, and gives its exit status, or -1 if it had none in time. */
int run_apart(int (*function)(const check_setting *), const check_setting *setting, double seconds);

/* ---- jobs.c ---- */
typedef struct {
    const char *name, *words;
    const char *smaller; /* the assignments that a rehearsal adds */
} check_job;

/* Names the job in the report, and fills an empty config. */
bool read_job(const check_setting *setting, const check_job *job, srdcl_config *config,
              srdcl_error *error);

/* The jobs that several parts share. */
#define SOLVENT "density=5 alpha=130 tau=0.1 "
#define ALPHA_SCAN "box=8 density=20 mean_free_path=2.309 "
#define LARGE_BOX SOLVENT "box=128 estimator=plain "
#define CHANNEL SOLVENT "thermostat=cell walls=plates force=constant "
#define CHAINS(count, beads)                                                                       \
    SOLVENT "thermostat=cell solutes={\"kind\":\"chain\",\"count\":" #count ",\"beads\":" #beads   \
            "} "
#define COLLOID                                                                                    \
    SOLVENT "thermostat=cell solutes={\"kind\":\"sphere\",\"radius\":3,\"force\":[0,0,-20]} "

#endif
