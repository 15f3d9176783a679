#include "engine/fluid.h"

#include "theory/pinned.h"
#include "theory/scales.h"
#include "theory/theory.h"

/* In units of sqrt(kT). No particle of a fluid in equilibrium comes near 16; a driven one needs
 * room for its flow, and without a thermostat for its heating too. */
static double speed_limit_of(const srd_point *point) {
    const double flow = srd_pinned_peak_flow(point) / sqrt(point->kT);
    double limit = fmax(12.0 + 2.0 * (isfinite(flow) ? flow : 26.0), 2.0 * point->given_top_speed);
    if (flow > 0.0 && !point->thermostat)
        limit *= 4.0;
    return srd_power_above(fmin(limit, 65536.0));
}

static bool is_binary(const srd_point *point) {
    const bool keeps_precision = point->mean_free_path * speed_limit_of(point) <= 1024.0;
    return !point->walls && (point->cells & (point->cells - 1)) == 0 && keeps_precision;
}

u32 srd_point_features(const srd_point *point) {
    const bool fluxes = srd_needs_fluxes(point);
    return (is_binary(point) ? SRD_BINARY_BOX : 0U) | (fluxes ? SRD_FLUXES : 0U) |
           (fluxes && point->flux_form == SRD_FORM_CELL ? SRD_CELL_FORM : 0U) |
           (point->thermostat ? SRD_THERMOSTAT : 0U) | (point->force_kind ? SRD_FORCE : 0U) |
           (point->walls ? SRD_WALLS : 0U) |
           (srd_measures(point, SRD_SELF_DIFFUSION) ? SRD_TRACERS : 0U) |
           (srd_measures(point, SRD_RELAXATION) ? SRD_FOURTH_MOMENT : 0U) |
           (srd_point_bins(point) ? SRD_SAMPLING : 0U) | (point->snapshot ? SRD_LABELS : 0U);
}

u32 srd_point_bins(const srd_point *point) {
    if (point->fields)
        return point->cells;
    return srd_measures(point, SRD_PROFILE) ? srd_height(point) : 0;
}

/* Reals enter as floats, so that kT and the mean free path that it equals give one key. */
u64 srd_point_key(const srd_point *point) {
    const u64 whole[] = {point->seed,       point->model,     point->box[0],     point->box[1],
                         point->box[2],     point->particles, point->grid_shift, point->thermostat,
                         point->force_kind, point->walls};
    const double real[] = {point->alpha,           point->tau,          point->mean_free_path,
                           point->flow[0],         point->flow[1],      point->flow[2],
                           point->force_amplitude, point->wall_velocity};
    u64 key = 0;
    for (size_t i = 0; i < SRD_COUNT(whole); i++)
        key = srd_mix(key, whole[i]);
    for (size_t i = 0; i < SRD_COUNT(real); i++)
        key = srd_mix(key, srd_double_bits((float)real[i] + 0.0F));
    return key;
}

static void set_geometry(const srd_point *point, double speed_limit, srd_fluid *fluid) {
    u32 longest = 1;
    fluid->box[1] = 1;
    for (u32 axis = 0; axis < point->dimensions; axis++) {
        fluid->box[srd_device_axis(point, axis)] = point->box[axis];
        longest = (u32)srd_max(longest, point->box[axis]);
    }
    /* Streaming needs room for four box lengths, and in a binary box for the longest flight. */
    const double flight = is_binary(point) ? (float)point->mean_free_path * speed_limit : 0.0;
    fluid->place_bits = 30 - (u32)ilogb(srd_power_above(fmax(longest, flight)));
    fluid->row_bits = (u32)ilogb(fluid->box[0]);
    fluid->layer_bits = (u32)ilogb(fluid->box[0] * fluid->box[1]);
    fluid->cells = fluid->box[0] * fluid->box[1] * (fluid->box[2] + (point->walls ? 1 : 0));
    const double cell_size = ldexp(1.0, (int)fluid->place_bits);
    fluid->per_cell_size = (float)(1.0 / cell_size);
    fluid->mean_free_path = (float)point->mean_free_path;
    fluid->flight = (float)(fluid->mean_free_path * cell_size);
    for (int k = 0; k < 3; k++) {
        fluid->laps[k] = (float)((double)fluid->mean_free_path / fluid->box[k]);
        fluid->period[k] = (float)(fluid->box[k] * cell_size);
        fluid->tiles[k] =
            (u32)srd_divide_up(fluid->box[k], 1U << (k == 0 ? SRD_TILE_BITS_X : SRD_TILE_BITS_YZ));
    }
    fluid->tiles[2] += point->walls ? 1 : 0;
    for (u32 axis = 0; axis < point->dimensions; axis++) {
        const double side = point->box[axis];
        const double step = srd_wrap(point->flow[axis] * point->tau, side);
        fluid->flow_step[srd_device_axis(point, axis)] =
            (u32)(llround(step * cell_size) % llround(side * cell_size));
    }
}

/* `turn` is rounded to a float, and the axis length is then made to match it, which moves alpha by
 * under 1e-5 rad. Below one degree it would move more, and the mismatch is harmless there. */
static void set_rotation(const srd_point *point, srd_fluid *fluid) {
    const double half_angle = point->alpha * SRD_PI / 360.0;
    double turn = point->alpha == 180.0 ? 0.0 : sqrt(2.0) * cos(half_angle);
    if (fabs(turn - 1.0) < 1e-6)
        turn = 1.0; /* floats are unevenly spaced around 1, which would bias the dithering */
    fluid->turn = (float)turn;
    const double length =
        point->alpha < 1.0 ? sqrt(2.0) * sin(half_angle) : sqrt(2.0 - srd_square(fluid->turn));
    if (length < 1e-12)
        return;
    fluid->axis_high = (float)length;
    fluid->axis_low = (float)(length - fluid->axis_high);
    if (fluid->axis_low != 0.0F)
        fluid->axis_dither = ldexpf(1.0F, ilogbf(fluid->axis_high) - 21);
}

static void set_driving(const srd_point *point, double speed_limit, srd_fluid *fluid) {
    const double thermal_speed = sqrt(point->kT);
    fluid->force_kind = point->force_kind;
    double half_kick = 0.5 * point->force_amplitude * point->tau / thermal_speed;
    if (point->force_kind == SRD_FORCE_CONSTANT) {
        const double sizes = half_kick / SRD_KICK_STEP;
        fluid->kick_fraction = (u32)fmin(0x1p32 * (sizes - floor(sizes)), UINT32_MAX);
        half_kick = floor(sizes) * SRD_KICK_STEP;
    }
    fluid->half_kick = (float)half_kick;
    fluid->wave_turns = (float)(1.0 / fluid->period[2]);
    fluid->wall_speed = (float)(point->wall_velocity / thermal_speed);
    fluid->density = (float)srd_occupancy(point);
    fluid->bounce_limit = (u32)ceil(speed_limit * point->mean_free_path / fluid->box[2]) + 2;
}

/* The magic number for terms up to `bound`, which then take 22 bits. */
static float magic_for(double bound) {
    return (float)(3.0 * srd_power_above(bound));
}

static double quantum_of(float magic) {
    return magic / 12582912.0;
}

static void set_cell_scales(const srd_point *point, double limit, srd_fluid *fluid) {
    /* A shifted cell can gather the particles of eight unshifted ones. */
    const double crowd = fmax(4.0 * srd_occupancy(point), 8.0 * point->given_crowd);
    const double room = srd_power_above(fmax(512.0, fmin(crowd, point->particles + 1.0)));
    fluid->crowd_limit = (u32)room - 1;
    fluid->speed_limit_squared = (float)(limit * limit);
    fluid->momentum_magic = magic_for(limit * room / 512.0);
    fluid->square_magic = magic_for(limit * limit * room / 512.0);
    fluid->momentum_quantum = (float)quantum_of(fluid->momentum_magic);
    fluid->square_quantum = (float)quantum_of(fluid->square_magic);
}

static void set_channel_scales(const srd_point *point, double limit, srd_fluid *fluid) {
    const bool cell_form = point->flux_form == SRD_FORM_CELL;
    /* A kick joins two speeds within the limit, and turns a relative velocity of at most twice it.
     */
    const double kick =
        2.0 * limit * (point->thermostat ? 1.0 : srd_clamp(1.5 * fluid->axis_high, 1e-9, 1.0));
    const double arm = cell_form ? 1.0 : 1.0 / fluid->per_cell_size;
    const double distance = cell_form ? limit * point->mean_free_path + 1.0 : limit;
    const double bounds[] = {
        kick * arm,       limit * fmin(kick, point->thermostat ? kick : 0.5 * limit) * arm,
        limit * distance, 0.5 * limit * limit * distance,
        limit * limit,    srd_square(limit * limit)};
    static const int ends[] = {SRD_HEAT_COLLISIONAL, SRD_STRESS_KINETIC, SRD_HEAT_KINETIC,
                               SRD_VELOCITY_OVERLAP, SRD_FOURTH_POWERS,  SRD_CHANNELS};
    for (int kind = 0, channel = 0; channel < SRD_CHANNELS; channel++) {
        kind += channel == ends[kind];
        fluid->magic[channel] = magic_for(bounds[kind]);
    }
}

static void set_observation(const srd_point *point, srd_fluid *fluid) {
    const srd_sampling sampling = srd_sampling_of(point);
    fluid->sample_every = sampling.sample_every;
    fluid->origin_spacing_min = sampling.origin_spacing_min;
    fluid->origin_spacing_max = sampling.origin_spacing_max;
    fluid->bin_stride[0] = point->fields ? 1 : 0;
    fluid->bin_stride[1] = point->fields ? fluid->box[0] : 0;
    fluid->bin_stride[2] = point->fields ? fluid->box[0] * fluid->box[1] : 1;
}

srd_fluid srd_fluid_of(const srd_point *point) {
    const u64 key = srd_point_key(point);
    const double limit = speed_limit_of(point);
    srd_fluid fluid = {.key = {(u32)key, (u32)(key >> 32)},
                       .model = point->model,
                       .grid_shift = point->grid_shift,
                       .particles = point->particles,
                       .heat_capacity = 0.5F * (float)point->dimensions};
    set_geometry(point, limit, &fluid);
    set_rotation(point, &fluid);
    set_driving(point, limit, &fluid);
    set_cell_scales(point, limit, &fluid);
    set_channel_scales(point, limit, &fluid);
    set_observation(point, &fluid);
    return fluid;
}

u32 srd_sort_interval(const srd_point *point) {
    enum { CELLS_THAT_FIT_CACHE = 16384, CELLS_NEAR_CACHE = 131072, SHORTEST = 12 };
    const double spread = 3.0; /* cells that particles may stray, along each axis */
    const double diffusion = srd_theory_kinetic(point, SRD_SELF_DIFFUSION) * point->tau;
    const double thermal = fmax(spread / point->mean_free_path, spread * spread / (2 * diffusion));
    /* A uniform flow carries neighbours along together; a driven one shears them apart. */
    const double shear = srd_peak_flow(point) * point->tau * 32.0 / srd_height(point);
    const double steps = isfinite(shear) ? fmin(thermal, 4.0 * spread / (shear + 1e-9)) : thermal;
    if (point->cells <= CELLS_THAT_FIT_CACHE ||
        (steps < SHORTEST && point->cells <= CELLS_NEAR_CACHE))
        return 0;
    return (u32)srd_clamp(steps, SHORTEST, 4096.0);
}

srd_units srd_units_of(const srd_fluid *fluid) {
    const double limit = fluid->speed_limit_squared;
    return (srd_units){fluid->momentum_quantum, fluid->square_quantum, 0x1p-34 * sqrt(limit),
                       0x1p-34 * limit};
}

static double channel(const srd_fluid *fluid, const i64 *sums, u32 number) {
    return (double)sums[number] * quantum_of(fluid->magic[number]);
}

srd_observation srd_observe(const srd_point *point, const srd_fluid *fluid, const i64 *sums) {
    const bool cell_form = point->flux_form == SRD_FORM_CELL;
    const double per_flight = 1.0 / fluid->mean_free_path;
    const double kinetic = cell_form ? per_flight : 1.0;
    const double collisional = cell_form ? per_flight : per_flight * fluid->per_cell_size;
    srd_observation seen = {0};
    for (u32 i = 0; i < srd_flux_components(point, SRD_VISCOSITY); i++) {
        const u32 pair = point->dimensions == 2 ? 1 + 3 * i : i;
        seen.stress[i].kinetic =
            -kinetic * channel(fluid, sums, SRD_STRESS_KINETIC + (cell_form ? pair : pair % 3));
        seen.stress[i].collisional =
            -collisional * channel(fluid, sums, SRD_STRESS_COLLISIONAL + pair);
    }
    for (u32 i = 0; i < point->dimensions; i++) {
        const u32 k = srd_device_axis(point, i);
        seen.heat[i].kinetic = kinetic * channel(fluid, sums, SRD_HEAT_KINETIC + k);
        seen.heat[i].collisional = -collisional * channel(fluid, sums, SRD_HEAT_COLLISIONAL + k);
    }
    const double components = (double)point->dimensions * point->particles;
    seen.velocity_overlap = channel(fluid, sums, SRD_VELOCITY_OVERLAP) / components;
    seen.fourth_moment = channel(fluid, sums, SRD_FOURTH_POWERS) / (3.0 * components);
    return seen;
}
