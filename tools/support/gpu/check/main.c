#include "base/system.h"
#include "check.h"
#include "cli/cli.h"

#include <getopt.h>
#include <signal.h>
#include <sys/utsname.h>
#include <time.h>

static const char usage[] =
    "Usage: gpu-check [--device ID] [--report FILE] [--minutes M] [PART ...]\n\n"
    "Checks and measures a GPU, and adds what it finds to the report as it goes.\n"
    "The parts are selftest, answers, rates and choices; it runs them all unless\n"
    "some are named. With an OpenCL device that is no GPU, it rehearses.\n\n"
    "  --device ID    an id from `srdcl devices`; the best one by default\n"
    "  --report FILE  gpu-check.txt by default\n"
    "  --minutes M    the most that it takes; 7.5 by default\n\n"
    "Exit status: 0 all passed, 1 a step failed or was unfinished, 2 bad input.\n";

static const check_part *const parts[] = {&selftest_part, &answers_part, &rates_part,
                                          &choices_part};
enum { PARTS = SRD_COUNT(parts), HAS_GPU = 0, HAS_NO_DEVICE = 1, HAS_OTHER_DEVICE = 3 };

typedef struct {
    check_setting setting;
    const char *report;
    double minutes;
    bool wants[PARTS];
} request;

static bool read_parts(char **names, request *wish, srdcl_error *error) {
    for (size_t p = 0; p < PARTS; p++)
        wish->wants[p] = !*names;
    for (; *names; names++) {
        size_t p = 0;
        while (p < PARTS && strcmp(*names, parts[p]->name) != 0)
            p++;
        if (p == PARTS)
            return srd_refuse(error, "there is no part \"%s\"; see --help",
                              srd_excerpt(*names).text);
        wish->wants[p] = true;
    }
    return true;
}

static bool read_arguments(int count, char **words, request *wish, srdcl_error *error) {
    static const struct option flags[] = {{"device", required_argument, NULL, 'd'},
                                          {"report", required_argument, NULL, 'r'},
                                          {"minutes", required_argument, NULL, 'm'},
                                          {"help", no_argument, NULL, 'h'},
                                          {0}};
    for (int flag; (flag = getopt_long(count, words, "h", flags, NULL)) != -1;) {
        if (flag == 'h')
            exit(fputs(usage, stdout) < 0);
        if (flag == 'd')
            wish->setting.options.device = optarg;
        else if (flag == 'r')
            wish->report = optarg;
        else if (flag != 'm')
            return srd_refuse(error, "see --help");
        else if (!srd_number_parse(optarg, &wish->minutes) || !(wish->minutes > 0.0))
            return srd_refuse(error, "--minutes is \"%s\", but must be a positive number",
                              srd_excerpt(optarg).text);
    }
    return read_parts(words + optind, wish, error);
}

static void describe_host(void) {
    struct utsname system = {0};
    const time_t now = time(NULL);
    uname(&system);
    report_print("== srdcl %s, gpu-check ==\n%s%s %s %s\n%s, %u cores, %s\n\n", SRDCL_VERSION,
                 ctime(&now), system.sysname, system.release, system.machine,
                 srd_processor_name().text, srd_core_count(),
                 srd_bytes_label((double)srd_memory_bytes()).text);
}

static int describe_device(const check_setting *setting) {
    const double start = srd_seconds();
    srdcl_error error = {0};
    srd_device_list chosen;
    char *table = srd_devices_report(SRDCL_TEXT, &error);
    report_print("%s\nThe drivers started in %.2f s.\n", table ? table : "", srd_seconds() - start);
    free(table);
    const srd_device *device = chosen.at;
    if (srd_devices_from_options(&setting->options, &chosen, &error) &&
        (chosen.count > 1 || device->kind == SRD_DEVICE_NATIVE))
        srd_error_set(&error, SRDCL_FAILED, "this needs one OpenCL device");
    if (!srd_ok(&error)) {
        report_print("%s\n", error.message);
        return HAS_NO_DEVICE;
    }
    report_print("Checking device %s: %s, driver %s\n%u compute units, %s of local memory, %s of "
                 "cache, buffers up to %s\n",
                 device->id.text, device->name.text, device->driver.text, device->compute_units,
                 srd_bytes_label((double)device->local_memory).text,
                 srd_bytes_label((double)device->cache).text,
                 srd_bytes_label((double)device->largest_buffer).text);
    return device->kind == SRD_DEVICE_GPU ? HAS_GPU : HAS_OTHER_DEVICE;
}

static bool check(request *wish) {
    const double start = srd_seconds();
    check_setting *setting = &wish->setting;
    check_tally tally = {0};
    setting->deadline = start + 60.0 * wish->minutes;
    describe_host();
    const int found = run_apart(describe_device, setting, fmin(60.0, 60.0 * wish->minutes));
    if (found != HAS_GPU && found != HAS_OTHER_DEVICE) {
        report_print("FAILED: %sNo GPU was tested.\n",
                     found < 0 ? "a driver crashed or hung as it started. " : "");
        return false;
    }
    setting->is_rehearsal = found == HAS_OTHER_DEVICE;
    if (setting->is_rehearsal)
        report_print(
            "That is no GPU, so this is a rehearsal: the GPU's kernels, in small boxes.\n");
    for (size_t p = 0; p < PARTS; p++)
        if (wish->wants[p])
            run_part(setting, parts[p], &tally);
    report_print("\n%u steps passed, %u failed and %u were unfinished, in %.0f s.%s\n\n",
                 tally.passed, tally.failed, tally.unfinished, srd_seconds() - start,
                 setting->is_rehearsal ? " No GPU was tested." : "");
    return tally.failed + tally.unfinished == 0;
}

int main(int count, char **words) {
    request wish = {{SRDCL_OPTIONS_INIT}, "gpu-check.txt", 7.5};
    srdcl_error error = {0};
    signal(SIGPIPE, SIG_IGN); /* the file goes on when the terminal has gone */
    fit_pocl_to_cores(0);
    wish.setting.options.shape = "gpu";
    if (read_arguments(count, words, &wish, &error) && report_open(wish.report, &error)) {
        const bool passed = check(&wish);
        if (report_is_whole())
            return passed ? EXIT_DONE : EXIT_FAILED;
        srd_error_set(&error, SRDCL_FAILED, "some of the report could not be written to %s",
                      wish.report);
    }
    fprintf(stderr, "gpu-check: %s\n", error.message);
    return (int)error.status;
}
