/* The srdcl program. It uses only the library's public header. */
#pragma once
#include <srdcl/srdcl.h>

#include <stdbool.h>

enum { EXIT_DONE = 0, EXIT_FAILED = 1, EXIT_BAD_INPUT = 2, PATH_SIZE = 4096 };

typedef enum { RUN, RESUME, THEORY, PLOT, DEVICES, SELFTEST, BENCH, KEYS, COMMANDS } command_id;

/* ---- arguments.c ---- */
typedef struct {
    command_id command;
    const char *path;     /* the config file, or the run's folder */
    srdcl_config *config; /* NULL unless there was a file or an assignment */
    const char *report;   /* a file that the output is added to */
    srdcl_options options;
    srdcl_format format;
    bool quiet, dry_run, alone, details;
} invocation;

/* Returns -1 to go on, or else the status to exit with. */
int arguments_parse(int count, char **words, invocation *call);

const char *command_name(command_id command);

/* ---- terminal.c ---- */
void terminal_start(bool speaks, bool quiet);
int terminal_error(int status, const char *format, ...) __attribute__((format(printf, 2, 3)));
void terminal_message(void *user, srdcl_severity severity, const char *message);
void terminal_progress(const srdcl_progress *progress);
void terminal_output(const char *text);
int terminal_finish(int status);

/* Text as one word of a shell command. */
const char *terminal_quoted(const char *text, char *buffer, size_t size);

/* ---- signals.c ---- */
bool signals_start(void);
srdcl_action signals_action(void);
void signals_watch_compiler(void *user, int is_compiling); /* for the option on_compile */

/* ---- ranks.c ---- */
const srdcl_team *ranks_start(int *status); /* NULL when the process is alone */
bool ranks_all_agree(bool sound);
void ranks_finish(void);

/* ---- folders.c ---- */
const char *environment_value(const char *name); /* of the environment; NULL if it is empty */
void fit_pocl_to_cores(unsigned threads);
const char *cache_folder(void); /* NULL for a user without a home */
bool make_run_folder(char *path);

/* ---- plot.c ---- */
int plot_run(const char *folder);
