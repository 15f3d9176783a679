/* The calling program may use a decimal comma. While the library works, its thread uses "C". */
#ifndef SRD_LOCALE_H
#define SRD_LOCALE_H
#include <locale.h>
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

#endif
