#include "base/workers.h"
#include "base/system.h"

#include <pthread.h>
#include <stdatomic.h>
#include <strings.h>
#include <unistd.h>

enum { MOST_THREADS = 4096, CACHE_LINE = 64, SPINS_BETWEEN_CLOCKS = 256 };

/* A step of a small box takes microseconds, which is less than it takes to wake a thread. */
static const double spin_seconds = 2e-4;

/* A count that one thread waits on, and others raise. */
typedef struct {
    _Alignas(CACHE_LINE) atomic_uint count;
    atomic_bool has_sleeper;
    pthread_mutex_t mutex;
    pthread_cond_t raised;
} counter;

typedef struct {
    counter loops;        /* that it has been given */
    atomic_bool has_part; /* the one of its number, whose data its cache may still hold */
    srd_workers *team;
    pthread_t thread;
    u32 number;
} worker;

struct srd_workers {
    counter finished;                            /* parts, over all loops */
    _Alignas(CACHE_LINE) atomic_uint parts_left; /* beyond each thread's own */
    atomic_bool has_ended;
    srd_loop_body *body;
    const void *context;
    u32 parts, count, expected;
    bool spins;
    pid_t process;
    worker *at[MOST_THREADS];
};

static const counter fresh_counter = {0, false, PTHREAD_MUTEX_INITIALIZER,
                                      PTHREAD_COND_INITIALIZER};

static void raise_count(counter *c, u32 by) {
    c->count += by;
    if (!c->has_sleeper)
        return;
    pthread_mutex_lock(&c->mutex);
    pthread_cond_signal(&c->raised);
    pthread_mutex_unlock(&c->mutex);
}

/* Leaves a shared core to its other thread. */
static void relax(void) {
#ifdef __x86_64__
    __builtin_ia32_pause();
#endif
}

static bool has_reached(const counter *c, u32 count) {
    return (i32)(c->count - count) >= 0;
}

/* It never yields: beside a busy process, that would give a whole time slice away at each step. */
static bool spin_until(const counter *c, u32 count) {
    for (const double end = srd_seconds() + spin_seconds; srd_seconds() < end;)
        for (int spin = 0; spin < SPINS_BETWEEN_CLOCKS; spin++, relax())
            if (has_reached(c, count))
                return true;
    return false;
}

static void await_count(counter *c, u32 count, bool spins) {
    if (spins && spin_until(c, count))
        return;
    pthread_mutex_lock(&c->mutex);
    c->has_sleeper = true;
    while (!has_reached(c, count))
        pthread_cond_wait(&c->raised, &c->mutex);
    c->has_sleeper = false;
    pthread_mutex_unlock(&c->mutex);
}

/* A loop stays as it is while one of its parts is being done, so a thread reads it only then. */
static u32 take_part_of(worker *owner) {
    if (!owner->has_part || !atomic_exchange(&owner->has_part, false))
        return 0;
    owner->team->body(owner->team->context, owner->number);
    return 1;
}

static u32 take_shared_parts(srd_workers *team) {
    u32 done = 0;
    for (u32 left = team->parts_left; left > 0; left = team->parts_left) {
        if (!atomic_compare_exchange_weak(&team->parts_left, &left, left - 1))
            continue;
        team->body(team->context, team->parts - left);
        done++;
    }
    return done;
}

static void *work(void *argument) {
    worker *self = argument;
    srd_workers *team = self->team;
    for (u32 seen = 0;;) {
        await_count(&self->loops, seen + 1, team->spins);
        seen = self->loops.count;
        if (team->has_ended)
            return NULL;
        const u32 own = take_part_of(self);
        raise_count(&team->finished, own + take_shared_parts(team));
    }
}

static bool add_worker(srd_workers *team) {
    worker *fresh = aligned_alloc(CACHE_LINE, sizeof *fresh);
    if (fresh)
        *fresh = (worker){fresh_counter, .team = team, .number = team->count + 1};
    if (!fresh || pthread_create(&fresh->thread, NULL, work, fresh) != 0) {
        free(fresh);
        return false;
    }
    team->at[team->count++] = fresh;
    return true;
}

static srd_workers *make_team(void) {
    const char *policy = getenv("OMP_WAIT_POLICY");
    srd_workers *team = aligned_alloc(CACHE_LINE, sizeof *team);
    if (team)
        *team = (srd_workers){fresh_counter, .spins = !policy || strcasecmp(policy, "passive") != 0,
                              .process = getpid()};
    return team;
}

/* A forked process has its parent's memory, but none of its threads. */
void srd_workers_free(srd_workers *workers) {
    if (!workers)
        return;
    workers->has_ended = true;
    for (u32 i = 0; i < workers->count; i++) {
        if (workers->process == getpid()) {
            raise_count(&workers->at[i]->loops, 1);
            pthread_join(workers->at[i]->thread, NULL);
        }
        free(workers->at[i]);
    }
    free(workers);
}

/* Returns how many of the wanted workers there are. */
static u32 gather(srd_workers **workers, u32 wanted) {
    if (!*workers || (*workers)->process != getpid()) {
        srd_workers_free(*workers);
        *workers = make_team();
    }
    srd_workers *team = *workers;
    while (team && team->count < wanted && add_worker(team))
        continue;
    return team ? (u32)srd_min(team->count, wanted) : 0;
}

void srd_workers_run(srd_workers **workers, u32 threads, u32 parts, srd_loop_body *body,
                     const void *context) {
    const u32 wanted = (u32)srd_min(srd_min(threads, parts), MOST_THREADS);
    const u32 helpers = wanted > 1 ? gather(workers, wanted - 1) : 0;
    if (helpers == 0) {
        for (u32 part = 0; part < parts; part++)
            body(context, part);
        return;
    }
    srd_workers *team = *workers;
    team->body = body;
    team->context = context;
    team->parts = parts;
    team->parts_left = parts - helpers - 1;
    for (u32 i = 0; i < helpers; i++) {
        team->at[i]->has_part = true;
        raise_count(&team->at[i]->loops, 1);
    }
    body(context, 0);
    u32 done = 1 + take_shared_parts(team);
    for (u32 i = 0; i < helpers; i++) /* a worker that has no core just now is not waited for */
        done += take_part_of(team->at[i]);
    await_count(&team->finished, team->expected += parts - done, team->spins);
}

u32 srd_default_threads(void) {
    const char *given = getenv("OMP_NUM_THREADS");
    const long threads = given ? strtol(given, NULL, 10) : 0;
    return threads > 0 ? (u32)srd_min((u64)threads, MOST_THREADS) : srd_core_count();
}
