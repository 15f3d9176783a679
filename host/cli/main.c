/* Carries out the command. */
#include "cli.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/utsname.h>
#include <unistd.h>

static int cannot_write(const char *path, int status) {
    return terminal_error(status, "cannot write the report %s: %s", path, strerror(errno));
}

static int report_file_check(const char *path) {
    FILE *file = fopen(path, "a");
    return file && fclose(file) == 0 ? EXIT_DONE : cannot_write(path, EXIT_BAD_INPUT);
}

static void describe_machine(FILE *file) {
    struct utsname system = {0};
    char *devices = NULL;
    srdcl_error error = {0};
    uname(&system);
    srdcl_devices(SRDCL_JSON, &devices, &error);
    fprintf(file, "== machine ==\n%s %s %s, compiled by %s\n%s\n", system.sysname, system.release,
            system.machine, __VERSION__, devices ? devices : error.message);
    srdcl_free(devices);
}

static int report_file_add(const invocation *call, const char *output, const srdcl_error *outcome) {
    FILE *file = fopen(call->report, "a");
    if (!file)
        return cannot_write(call->report, EXIT_FAILED);
    if (fseek(file, 0, SEEK_END) != 0 || ftell(file) == 0)
        describe_machine(file);
    fprintf(file, "== %s, srdcl %s ==\n%s%s\n\n", command_name(call->command), srdcl_version(),
            output ? output : "", outcome->status == SRDCL_OK ? "" : outcome->message);
    const bool written = !ferror(file);
    return fclose(file) == 0 && written ? EXIT_DONE : cannot_write(call->report, EXIT_FAILED);
}

static srdcl_action on_progress(void *user, const srdcl_progress *progress) {
    (void)user;
    terminal_progress(progress);
    return signals_action();
}

static int report(char *text, const srdcl_error *error) {
    terminal_output(text);
    srdcl_free(text);
    return error->status == SRDCL_OK ? EXIT_DONE
                                     : terminal_error((int)error->status, "%s", error->message);
}

static int conclude_study(const invocation *call, srdcl_results *results,
                          const srdcl_error *outcome) {
    char quoted[2 * PATH_SIZE], note[3 * PATH_SIZE], *table = NULL;
    const char *folder = terminal_quoted(call->options.folder, quoted, sizeof quoted);
    srdcl_error error = *outcome;
    srdcl_error unshown = {0};
    if (outcome->status != SRDCL_CANCELLED && results)
        srdcl_results_text(results, call->details ? SRDCL_TEXT : SRDCL_BRIEF, &table, &unshown);
    error = error.status == SRDCL_OK ? unshown : error;
    srdcl_results_destroy(results);
    if (error.status == SRDCL_CANCELLED)
        return terminal_error(
            EXIT_FAILED, "stopped by a signal%s; go on with: srdcl resume %s",
            call->options.checkpoint_seconds < 0 ? "" : ", with a checkpoint written", folder);
    const int status = report(table, &error);
    snprintf(note, sizeof note, "results are in %s", folder);
    if (status == EXIT_DONE)
        terminal_message(NULL, SRDCL_NOTE, note);
    return status;
}

/* The leader names the folder, and tells the other ranks. */
static bool name_folder(const srdcl_team *team, char *folder) {
    if (!ranks_all_agree((team && team->member != 0) || make_run_folder(folder)))
        return false;
    for (int other = 1; team && other < team->members; other++)
        if (team->member == 0 || team->member == other)
            team->transfer(team->context, folder, PATH_SIZE, 0, other);
    return true;
}

static int study(invocation *call) {
    char folder[PATH_SIZE] = "";
    srdcl_results *results = NULL;
    srdcl_error error;
    call->options.on_progress = on_progress;
    call->options.on_compile = signals_watch_compiler;
    if (call->command == RESUME) {
        call->options.folder = call->path;
        srdcl_resume(call->config, &call->options, &results, &error);
        return conclude_study(call, results, &error);
    }
    if (!call->options.folder && !name_folder(call->options.team, folder))
        return terminal_error(EXIT_FAILED,
                              "cannot make a folder under runs/ (%s); name one with --out",
                              strerror(errno));
    invocation named = *call;
    named.options.folder = folder[0] ? folder : call->options.folder;
    /* A refused run leaves nothing behind. Only empty folders can be removed. */
    if (srdcl_run(named.config, &named.options, &results, &error) == SRDCL_BAD_INPUT && folder[0] &&
        rmdir(folder) == 0)
        rmdir("runs");
    return conclude_study(&named, results, &error);
}

static int carry_out(invocation *call) {
    char *text = NULL;
    srdcl_error error;
    if (call->command == PLOT)
        return plot_run(call->path);
    if (call->report && report_file_check(call->report) != EXIT_DONE)
        return EXIT_BAD_INPUT;
    if (call->dry_run)
        srdcl_dry_run(call->config, &call->options, &text, &error);
    else if (call->command == THEORY)
        srdcl_theory(call->config, &call->options, call->format, &text, &error);
    else if (call->command == DEVICES)
        srdcl_devices(call->format, &text, &error);
    else if (call->command == SELFTEST)
        srdcl_selftest(&call->options, &text, &error);
    else if (call->command == BENCH)
        srdcl_bench(call->config, &call->options, call->format, &text, &error);
    else
        srdcl_config_reference(call->format, &text, &error);
    const int filed = call->report ? report_file_add(call, text, &error) : EXIT_DONE;
    const int status = report(text, &error);
    return status == EXIT_DONE ? filed : status;
}

/* Signals are blocked before MPI or a driver can start a thread. */
static int start_study(invocation *call) {
    int status =
        signals_start() ? EXIT_DONE : terminal_error(EXIT_FAILED, "cannot start the signal thread");
    call->options.team = call->alone ? NULL : ranks_start(&status);
    terminal_start(!call->options.team || call->options.team->member == 0, call->quiet);
    status = ranks_all_agree(status == EXIT_DONE) ? study(call)
             : status == EXIT_DONE                ? EXIT_FAILED
                                                  : status;
    ranks_finish();
    return status;
}

int main(int count, char **words) {
    invocation call = {.options = SRDCL_OPTIONS_INIT};
    terminal_start(true, false);
    int status = arguments_parse(count, words, &call);
    if (status < 0) {
        terminal_start(true, call.quiet);
        call.options.on_message = terminal_message;
        call.options.cache_folder = cache_folder();
        fit_pocl_to_cores(call.options.threads);
        status = call.command <= RESUME && !call.dry_run ? start_study(&call) : carry_out(&call);
    }
    srdcl_config_destroy(call.config);
    return terminal_finish(status);
}
