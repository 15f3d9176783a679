#include "base/system.h"
#include "base/files.h"

#include <sched.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

enum { HUGE_PAGE = 2 << 20 };

double srd_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

unsigned srd_core_count(void) {
#ifdef __linux__
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) == 0)
        return (unsigned)CPU_COUNT(&allowed);
#endif
    const long online = sysconf(_SC_NPROCESSORS_ONLN);
    return online > 0 ? (unsigned)online : 1;
}

/* The text after the colon, if any, on the first line of a file that starts with `start`. */
static srd_label system_fact(const char *path, const char *start) {
    srd_label fact = {""};
    FILE *file = fopen(path, "r");
    if (!file)
        return fact;
    for (char line[256]; !fact.text[0] && fgets(line, sizeof line, file);) {
        const char *colon = strstr(line, ": ");
        line[strcspn(line, "\n")] = '\0';
        if (strncmp(line, start, strlen(start)) == 0)
            fact = srd_label_print("%.90s", colon ? colon + 2 : line);
    }
    fclose(file);
    return fact;
}

/* The least limit of a control group and of all above it. */
static uint64_t least_limit(const char *hierarchy, char *group, const char *file, uint64_t least) {
    for (char *end = group + strlen(group); end; end = strrchr(group, '/')) {
        *end = '\0';
        const srd_path path = srd_path_print("%s%s/%s", hierarchy, group, file);
        const uint64_t limit = strtoull(system_fact(path.text, "").text, NULL, 10);
        least = limit > 0 && limit < least ? limit : least;
    }
    return least;
}

uint64_t srd_group_memory_limit(const char *root) {
    const srd_path unified = srd_path_print("%s/sys/fs/cgroup", root),
                   separate = srd_path_print("%s/memory", unified.text);
    uint64_t least = least_limit(unified.text, (char[]){""}, "memory.max", UINT64_MAX);
    FILE *file = fopen(srd_path_print("%s/proc/self/cgroup", root).text, "r");
    if (!file)
        return least;
    /* Each line is "number:controllers:group". Version 2 names no controllers. */
    for (char line[4096]; fgets(line, sizeof line, file);) {
        char *controllers = strchr(line, ':'),
             *group = controllers ? strchr(++controllers, ':') : NULL;
        if (!group)
            continue;
        *group++ = '\0';
        group[strcspn(group, "\n")] = '\0';
        if (!*controllers)
            least = least_limit(unified.text, group, "memory.max", least);
        else if (strstr(controllers, "memory"))
            least = least_limit(separate.text, group, "memory.limit_in_bytes", least);
    }
    fclose(file);
    return least;
}

uint64_t srd_memory_bytes(void) {
    const uint64_t physical = (uint64_t)sysconf(_SC_PHYS_PAGES) * (uint64_t)sysconf(_SC_PAGESIZE);
    const uint64_t allowed = srd_group_memory_limit("");
    return allowed < physical ? allowed : physical;
}

srd_instruction_set srd_best_instruction_set(void) {
#ifdef SRD_X86_VARIANTS
    const char *limit = getenv("SRDCL_INSTRUCTION_SET");
    if (limit && strcmp(limit, "baseline") == 0)
        return SRD_BASELINE;
#ifdef SRD_WITH_AVX512
    if (__builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq") &&
        !(limit && strcmp(limit, "avx2") == 0))
        return SRD_AVX512;
#endif
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return SRD_AVX2;
#endif
    return SRD_BASELINE;
}

srd_label srd_processor_name(void) {
    const srd_label name = system_fact("/proc/cpuinfo", "model name");
    return name.text[0] ? name : srd_label_print("CPU");
}

/* Small buffers are left on small pages, which they would otherwise mostly waste. */
static size_t mapped_size(size_t bytes) {
    const size_t page = bytes >= HUGE_PAGE / 8 ? HUGE_PAGE : (size_t)sysconf(_SC_PAGESIZE);
    return (bytes + page - 1) / page * page;
}

void *srd_pages_map(size_t bytes, srdcl_error *error) {
    const size_t size = mapped_size(bytes);
    char *start =
        mmap(NULL, size + HUGE_PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (start == MAP_FAILED) {
        srd_error_set(error, SRDCL_FAILED, "out of memory: could not map %s",
                      srd_bytes_label((double)bytes).text);
        return NULL;
    }
    const size_t lead = (HUGE_PAGE - (uintptr_t)start % HUGE_PAGE) % HUGE_PAGE;
    if (lead)
        munmap(start, lead);
    munmap(start + lead + size, HUGE_PAGE - lead);
#ifdef MADV_HUGEPAGE
    madvise(start + lead, size, MADV_HUGEPAGE); /* only a hint */
#endif
    return start + lead;
}

void srd_pages_unmap(void *pages, size_t bytes) {
    if (pages)
        munmap(pages, mapped_size(bytes));
}
