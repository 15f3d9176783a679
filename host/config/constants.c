/* From a point to the constants that the kernels use. */
#include "config/config.h"

/* A module's key enters only where it is not at its default, so that a new module changes no other
 * fluid's random numbers. */
u64 srd_philox_key(const srd_point *point) {
    if (point->scheme.key)
        return point->scheme.key;
    const double core[] = {point->model, point->particles, point->grid_shift, point->tau,
                           point->mean_free_path};
    u64 key = srd_mix(0, point->seed);
    for (size_t i = 0; i < SRD_COUNT(core); i++)
        key = srd_mix_real(key, core[i]);
    for (int k = 0; k < 3; k++)
        key = srd_mix_real(srd_mix(key, point->box[k]), point->flow[k]);
    for (srd_key_id id = SRD_CORE_KEYS; id < SRD_FIRST_KEY_OF(SRD_FIRST_OBSERVABLE); id++)
        if (srd_key_at(id) && srd_point_value(point, id) != srd_key_at(id)->initial)
            key = srd_mix_real(srd_mix_text(key, srd_key_at(id)->name), srd_point_value(point, id));
    key = point->geometry ? srd_mix(key, point->geometry->hash) : key;
    return point->mixture ? srd_mix(key, point->mixture->hash) : key;
}

static void set_box(const srd_point *point, srd_core *core) {
    srd_device_box(point, core->box);
    core->place_bits = srd_place_bits(point);
    core->row_bits = (u32)ilogb(core->box[0]);
    core->layer_bits = (u32)ilogb(core->box[0] * core->box[1]);
    core->cells = core->box[0] * core->box[1] * (core->box[2] + (srd_has_walls(point) ? 1 : 0));
    const double cell_size = ldexp(1.0, (int)core->place_bits);
    core->per_cell_size = (float)(1.0 / cell_size);
    core->mean_free_path = (float)point->mean_free_path;
    core->flight = (float)(core->mean_free_path * cell_size);
    for (int k = 0; k < 3; k++) {
        core->box_lengths[k] = (float)((double)core->mean_free_path / core->box[k]);
        core->period[k] = (float)(core->box[k] * cell_size);
        core->tiles[k] =
            (u32)srd_divide_up(core->box[k], 1U << (k == 0 ? SRD_TILE_BITS_X : SRD_TILE_BITS_YZ));
    }
    core->tiles[2] += srd_has_walls(point) ? 1 : 0;
    for (u32 axis = 0; axis < point->dimensions; axis++)
        core->flow_step[srd_device_axis(point, axis)] = srd_flow_step(point, axis);
}

static void set_cell_scales(const srd_point *point, double limit, srd_core *core) {
    /* A shifted cell can gather the particles of eight unshifted ones. */
    const double crowd = fmax(4.0 * srd_occupancy(point), 8.0 * point->initial.crowd);
    const double room = srd_power_above(fmax(512.0, fmin(crowd, point->particles + 1.0)));
    core->crowd_limit = (u32)room - 1;
    core->speed_limit_squared = (float)(limit * limit);
    core->momentum_magic = srd_magic_for(limit * room / 512.0);
    core->square_magic = srd_magic_for(limit * limit * room / 512.0);
    core->momentum_quantum = (float)srd_quantum_of(core->momentum_magic);
    core->square_quantum = (float)srd_quantum_of(core->square_magic);
}

/* A channel that its observable has not bounded would sum the raw bits of floats. */
SRD_INLINE bool bounds_every_channel(const srd_point *point, const srd_constants *constants) {
    for (int half_step = 0; half_step < SRD_HALVES; half_step++)
        for (int c = 0; c < SRD_CHANNELS; c++)
            if (srd_channel_is_used(point->features, half_step, c) &&
                !(constants->magic[half_step][c] > 0.0F))
                return false;
    return true;
}

srd_constants srd_constants_of(const srd_point *point) {
    const u64 key = srd_philox_key(point);
    srd_bounds bounds = {.speed = srd_speed_limit(point)};
    srd_constants constants = {.core = {.philox_key = {(u32)key, (u32)(key >> 32)},
                                        .model = point->model,
                                        .grid_shift = point->grid_shift,
                                        .particles = point->particles,
                                        .heat_capacity = 0.5F * (float)point->dimensions}};
    set_box(point, &constants.core);
    set_cell_scales(point, bounds.speed, &constants.core);
    FOR_MODULES_OF (point, id)
        if (srd_modules[id]->configure)
            srd_modules[id]->configure(point, &bounds, &constants);
    assert(bounds_every_channel(point, &constants));
    return constants;
}
