/* The file to which selftest and bench add all that someone else needs to know of a machine. */
#include "cli.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/utsname.h>

static int cannot_write(const char *path, int status) {
    return terminal_error(status, "cannot write the report %s: %s", path, strerror(errno));
}

int report_file_check(const char *path) {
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

int report_file_add(const invocation *call, const char *output, const srdcl_error *outcome) {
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
