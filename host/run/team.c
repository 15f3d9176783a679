/* Those who share a study: MPI ranks, threads with a device each, or just one process. */
#include "run/member.h"

#include <pthread.h>

/* All members run the same code and make the same calls here in the same order. One that has failed
 * keeps making them, without doing the work between, until the next srd_team_agree(). */

const srdcl_team srd_solo_team = {.size = sizeof(srdcl_team), .members = 1};

static void check(int code, srdcl_error *error) {
    if (code != 0)
        srd_error_set(error, SRDCL_FAILED, "communication between processes failed (code %d)",
                      code);
}

void srd_team_sum(const srdcl_team *team, u64 *values, size_t count, srdcl_error *error) {
    if (team->members > 1)
        check(team->sum(team->context, values, count), error);
}

void srd_team_transfer(const srdcl_team *team, void *bytes, size_t size, int from, int to,
                       srdcl_error *error) {
    if (from != to && size > 0 && (team->member == from || team->member == to))
        check(team->transfer(team->context, bytes, size, from, to), error);
}

void srd_team_broadcast(const srdcl_team *team, void *bytes, size_t size, int from,
                        srdcl_error *error) {
    for (int to = 0; to < team->members; to++)
        srd_team_transfer(team, bytes, size, from, to, error);
}

u64 srd_team_decide(const srdcl_team *team, u64 value, srdcl_error *error) {
    value = team->member == SRD_LEADER ? value : 0;
    srd_team_sum(team, &value, 1, error);
    return value;
}

bool srd_team_agree(const srdcl_team *team, srdcl_error *error) {
    u64 failed = !srd_ok(error);
    srd_team_sum(team, &failed, 1, error);
    for (int member = 0; failed && member < team->members; member++) {
        u64 is_first = member == team->member && !srd_ok(error);
        srd_team_sum(team, &is_first, 1, error);
        if (!is_first)
            continue;
        srdcl_error shared = *error;
        srd_team_broadcast(team, &shared, sizeof shared, member, error);
        *error = shared;
        break;
    }
    return srd_ok(error);
}

typedef struct {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    int members, arrived;
    u64 meetings;
    bool started, abandoned;
    u64 *terms[SRD_MAX_DEVICES];
    struct {
        const void *bytes;
        int to;
    } offers[SRD_MAX_DEVICES];
    srd_team_work *work;
    void *context;
} meeting_place;

typedef struct {
    meeting_place *place;
    srdcl_team team;
    srdcl_error error;
    pthread_t thread;
} member;

/* The last to arrive adds up for everyone. */
static int sum(void *context, u64 *values, size_t count) {
    const member *self = context;
    meeting_place *place = self->place;
    pthread_mutex_lock(&place->lock);
    const u64 meeting = place->meetings;
    place->terms[place->arrived++] = values;
    if (place->arrived == place->members) {
        for (int m = 0; m < place->members - 1; m++)
            for (size_t i = 0; i < count; i++)
                values[i] += place->terms[m][i];
        for (int m = 0; m < place->members - 1; m++)
            memcpy(place->terms[m], values, count * sizeof *values);
        place->arrived = 0;
        place->meetings++;
        pthread_cond_broadcast(&place->changed);
    }
    while (place->meetings == meeting)
        pthread_cond_wait(&place->changed, &place->lock);
    return pthread_mutex_unlock(&place->lock);
}

static int transfer(void *context, void *bytes, size_t size, int from, int to) {
    const member *self = context;
    meeting_place *place = self->place;
    pthread_mutex_lock(&place->lock);
    if (self->team.member == from) {
        place->offers[from].bytes = bytes;
        place->offers[from].to = to;
        pthread_cond_broadcast(&place->changed);
        while (place->offers[from].bytes)
            pthread_cond_wait(&place->changed, &place->lock);
    } else {
        while (!place->offers[from].bytes || place->offers[from].to != to)
            pthread_cond_wait(&place->changed, &place->lock);
        memcpy(bytes, place->offers[from].bytes, size);
        place->offers[from].bytes = NULL;
        pthread_cond_broadcast(&place->changed);
    }
    return pthread_mutex_unlock(&place->lock);
}

/* Nobody starts until every thread exists, or the others would wait for a missing one. */
static void *take_part(void *context) {
    member *self = context;
    meeting_place *place = self->place;
    pthread_mutex_lock(&place->lock);
    while (!place->started)
        pthread_cond_wait(&place->changed, &place->lock);
    pthread_mutex_unlock(&place->lock);
    if (!place->abandoned)
        place->work(place->context, &self->team, &self->error);
    return NULL;
}

bool srd_team_of_threads(int members, srd_team_work *work, void *context, srdcl_error *error) {
    meeting_place place = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, .members = members,
                           .work = work, .context = context};
    member all[SRD_MAX_DEVICES] = {0};
    if (members < 1 || members > SRD_MAX_DEVICES)
        return srd_fail(error, "a team cannot have %d threads", members);
    for (int m = 0; m < members; m++)
        all[m] = (member){
            &place, {sizeof(srdcl_team), m, members, m, &all[m], sum, transfer}, .error = {0}};
    int running = 1;
    while (running < members &&
           pthread_create(&all[running].thread, NULL, take_part, &all[running]) == 0)
        running++;
    pthread_mutex_lock(&place.lock);
    place.started = true;
    place.abandoned = running < members;
    pthread_cond_broadcast(&place.changed);
    pthread_mutex_unlock(&place.lock);
    take_part(&all[0]);
    for (int m = 1; m < running; m++)
        pthread_join(all[m].thread, NULL);
    *error = all[0].error;
    return running == members ? srd_ok(error)
                              : srd_fail(error, "cannot start a thread for each device");
}
