/* What the host machine offers: a clock, cores, memory and a locale. */
#pragma once
#include "base/text.h"

#include <locale.h>

double srd_seconds(void);

/* Cores that this process may run on. */
unsigned srd_core_count(void);
uint64_t srd_memory_bytes(void);

/* What this process's control groups allow, or UINT64_MAX. `root` stands for "/", and may be "". */
uint64_t srd_group_memory_limit(const char *root);

srd_label srd_processor_name(void);

/* Some files are compiled once for each instruction set, which SRD_INSTRUCTION_SET names there. The
 * best is the widest built that this processor runs, unless SRDCL_INSTRUCTION_SET asks for less. */
typedef enum { SRD_BASELINE, SRD_AVX2, SRD_AVX512 } srd_instruction_set;
srd_instruction_set srd_best_instruction_set(void);

#define SRD_JOIN(name, set) name##_##set
#define SRD_FOR_SET(name, set) SRD_JOIN(name, set)
#define SRD_FOR_THIS_SET(name) SRD_FOR_SET(name, SRD_INSTRUCTION_SET)
#if defined(SRD_WITH_AVX512)
#define SRD_FOR_BEST_SET(name)                                                                     \
    (srd_best_instruction_set() == SRD_AVX512 ? &name##_avx512                                     \
     : srd_best_instruction_set() == SRD_AVX2 ? &name##_avx2                                       \
                                              : &name##_baseline)
#elif defined(SRD_X86_VARIANTS)
#define SRD_FOR_BEST_SET(name)                                                                     \
    (srd_best_instruction_set() == SRD_AVX2 ? &name##_avx2 : &name##_baseline)
#else
#define SRD_FOR_BEST_SET(name) (&name##_baseline)
#endif

/* Zeroed memory, on huge pages where the system has them. Pages are committed on first use. */
void *srd_pages_map(size_t bytes, srdcl_error *error);
void srd_pages_unmap(void *pages, size_t bytes);

/* The calling program may use a decimal comma. While the library works, its thread uses "C". */
#ifdef __APPLE__
#include <xlocale.h>
#endif

typedef struct {
    locale_t ours, theirs;
} srd_locale;

static inline srd_locale srd_locale_enter(void) {
    const locale_t ours = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    return (srd_locale){ours, ours ? uselocale(ours) : (locale_t)0};
}

static inline void srd_locale_leave(srd_locale locale) {
    if (!locale.ours)
        return;
    uselocale(locale.theirs);
    freelocale(locale.ours);
}
