#include "base/system.h"

#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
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

uint64_t srd_memory_bytes(void) {
    const uint64_t physical = (uint64_t)sysconf(_SC_PHYS_PAGES) * (uint64_t)sysconf(_SC_PAGESIZE);
    const uint64_t allowed = strtoull(system_fact("/sys/fs/cgroup/memory.max", "").text, NULL, 10);
    return allowed > 0 && allowed < physical ? allowed : physical;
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
