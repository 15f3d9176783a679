#include "schedule/team.h"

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
